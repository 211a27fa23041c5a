"""What all bandits share: the record of a draw, and the range of the losses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import (
    Array,
    Number,
    Vector,
    Vectors,
    allocate,
    maximum,
    minimum,
    where,
)
from onlineumd._kernel.random import streams, uniform


class Draw(NamedTuple):
    """What is played next. Its `ticket` is all that the estimate needs, so feedback may be late."""

    rng: Vector
    ticket: Vector  # The next four, end to end.
    points: Vectors  # One or two points to play; an arm is a vertex.
    direction: Vector  # On a ball: the estimate for a loss of 1.
    chance: Vector  # The probability of the draw.
    context: Vector

    @staticmethod
    def empty(
        seeds: Sequence[np.random.SeedSequence], n: int, width: int, queries: int, context: int
    ) -> "Draw":
        ticket = allocate((queries + 1) * n + 1 + context, width=width)
        points, direction, chance, shown = np.split(ticket, np.cumsum([queries * n, n, 1]))
        chance[:] = math.nan
        points = points.reshape(queries, *direction.shape)
        return Draw(streams(seeds, width), ticket, points, direction, chance, shown)

    def stored(self) -> dict[str, Array]:
        return {
            "draw.rng": self.rng,
            "draw.points": self.points,
            "draw.direction": self.direction,
            "draw.chance": self.chance,
        }


@kernel
def pull(draw: Draw, arm: Number, chance: Number) -> None:
    played = draw.points[0]
    for i in range(len(played)):
        played[i] = where(arm == i, 1.0, 0.0)
    draw.chance[0] = chance


@kernel
def draw_arm(draw: Draw, weights: Vector) -> None:
    """Whatever the rounding of their sum, never pull an arm of weight 0."""
    left = uniform(draw.rng)
    arm = chance = 0.0 * left
    for i in range(len(weights)):
        reached = (left >= 0.0) & (weights[i] > 0.0)
        arm, chance = where(reached, i, arm), where(reached, weights[i], chance)
        left -= weights[i]
    pull(draw, arm, chance)


def new_range(known: tuple[float, float] | None, width: int) -> Array:
    """The lowest and highest loss: as declared, or else as seen so far."""
    ends = allocate(2, width=width)
    ends[0], ends[1] = known or (math.inf, -math.inf)
    return ends


@kernel
def widen(ends: Vector, value: Number) -> tuple[Number, Number]:
    """Take in a loss, and return the range's low end and its width."""
    ends[0], ends[1] = minimum(value, ends[0]), maximum(value, ends[1])
    return ends[0], ends[1] - ends[0]
