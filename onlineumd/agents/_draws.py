"""What all bandits share: the record of a draw, and the range of the losses."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Array, Number, Vector, allocate, maximum, minimum, view, where
from onlineumd._kernel.random import streams, uniform


class Draw(NamedTuple):
    """What is played next, with all that its estimate needs, so that feedback may come late."""

    rng: Array
    points: Array  # One or two points to play; an arm is a vertex.
    direction: Array  # On a ball: the estimate for a loss of 1.
    chance: Array  # The probability of the draw.

    @staticmethod
    def empty(
        seeds: Sequence[np.random.SeedSequence], n: int, width: int, queries: int = 1
    ) -> "Draw":
        points, direction = allocate(queries, n, width=width), allocate(n, width=width)
        return Draw(streams(seeds, width), points, direction, allocate(1, width=width) + math.nan)


@compiled
def pull(draw: Draw, arm: Number, chance: Number) -> None:
    played = view(draw.points[0])
    for i in range(len(played)):
        played[i] = where(arm == i, 1.0, 0.0)
    view(draw.chance)[0] = chance


@compiled
def draw_arm(draw: Draw, weights: Vector) -> None:
    """Whatever the rounding of their sum, never pull an arm of weight 0."""
    left, arm, chance = uniform(view(draw.rng)), 0.0, 0.0
    for i in range(len(weights)):
        reached = (left >= 0.0) & (weights[i] > 0.0)
        arm, chance = where(reached, float(i), arm), where(reached, weights[i], chance)
        left -= weights[i]
    pull(draw, arm, chance)


def new_range(known: tuple[float, float] | None, width: int) -> Array:
    """The lowest and highest loss: as declared, or else as seen so far."""
    ends = allocate(2, width=width)
    ends[0], ends[1] = known or (math.inf, -math.inf)
    return ends


@compiled
def widen(ends: Vector, value: Number) -> tuple[Number, Number]:
    """Take in a loss, and return the range's low end and its width."""
    ends[0], ends[1] = minimum(value, ends[0]), maximum(value, ends[1])
    return ends[0], ends[1] - ends[0]
