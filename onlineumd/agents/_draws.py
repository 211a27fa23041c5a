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
from onlineumd._kernel.vectors import summed


class Draw(NamedTuple):
    """What is played next. Its `ticket` is all that the estimate needs, so feedback may be late."""

    rng: Vector
    ticket: Vector  # The next four, end to end.
    points: Vectors  # One or two points to play; an arm is a vertex.
    direction: Vector  # On a ball, the estimate for a loss of 1. With arms, 1 if one is barred.
    chance: Vector  # The probability of the draw.
    context: Vector
    pending: Vector  # Each arm's pulls whose losses are still under way.
    limited: Vector  # Whether any arm has ever been barred.

    @staticmethod
    def empty(
        seeds: Sequence[np.random.SeedSequence], n: int, width: int, queries: int, context: int
    ) -> "Draw":
        ticket = allocate((queries + 1) * n + 1 + context, width=width)
        points, direction, chance, shown = np.split(ticket, np.cumsum([queries * n, n, 1]))
        chance[:] = math.nan
        points = points.reshape(queries, *direction.shape)
        tallies = allocate(n, width=width), np.zeros(1, np.int64)
        return Draw(streams(seeds, width), ticket, points, direction, chance, shown, *tallies)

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
def restricted(out: Vector, weights: Vector, barred: Vector) -> Vector:
    """The weights of the arms that are not barred, scaled up; or equal ones, if they have none."""
    for i in range(len(out)):
        out[i] = (1.0 - barred[i]) * weights[i]
    total, count = summed(out), len(out) - summed(barred)
    for i in range(len(out)):
        out[i] = where(total > 1e-290, out[i] / total, (1.0 - barred[i]) / count)
    return out


@kernel
def best_arm(draw: Draw, scores: Vector) -> Number:
    """The first of the highest, among those that are not barred."""
    best, arm = -math.inf, 0.0
    for i in range(len(scores)):
        better = (scores[i] > best) & (draw.direction[i] == 0.0)
        arm, best = where(better, float(i), arm), where(better, scores[i], best)
    return arm


@kernel
def draw_arm(draw: Draw, weights: Vector) -> None:
    """Whatever the rounding of their sum, never pull an arm of weight 0."""
    left = uniform(draw.rng)
    arm = chance = 0.0 * left
    if draw.limited[0] != 0:
        weights = restricted(draw.points[0], weights, draw.direction)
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


@kernel
def fade(discount: float, one: Vector, other: Vector) -> None:
    """Discount two tallies. They stop short of the subnormal numbers, which are slow."""
    if discount < 1.0:
        for i in range(len(one)):
            factor = where(maximum(one[i], other[i]) > 1e-100, discount, 1.0)
            one[i], other[i] = factor * one[i], factor * other[i]
