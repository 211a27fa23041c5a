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
    anywhere,
    maximum,
    minimum,
    where,
)
from onlineumd._kernel.random import streams, uniform
from onlineumd._kernel.reductions import summed
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.geometry.projections.entropy import UNDERFLOW


class Draw(NamedTuple):
    """What is played next: a `DrawRecord`, laid out for kernels, and the generator."""

    rng: Vector
    draw_record: Vector
    points: Vectors
    direction: Vector
    unavailable: Vector
    inclusion: Vector
    chance: Vector
    context: Vector
    pending: Vector  # Each arm's pulls whose losses are still under way.
    limited: Vector  # Whether any arm has ever been unavailable.

    @staticmethod
    def empty(
        seeds: Sequence[np.random.SeedSequence], n: int, width: int, queries: int, context: int
    ) -> "Draw":
        draw_record = DrawRecord.blank(queries, n, context, width)
        return Draw(
            rng=streams(seeds, width),
            draw_record=draw_record.numbers,
            points=draw_record.points,
            direction=draw_record.direction,
            unavailable=draw_record.unavailable,
            inclusion=draw_record.inclusion,
            chance=draw_record.chance,
            context=draw_record.context,
            pending=allocate(n, width=width),
            limited=np.zeros(1, np.int64),
        )

    def as_draw_record(self) -> DrawRecord:
        """A view, which changes with each draw."""
        return DrawRecord(self.draw_record, len(self.points), len(self.pending))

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
def restricted(out: Vector, weights: Vector, unavailable: Vector) -> Vector:
    """The weights of the available arms, scaled up; or equal ones, if they have none."""
    for i in range(len(out)):
        out[i] = (1.0 - unavailable[i]) * weights[i]
    total = summed(out)
    count = len(out) - summed(unavailable)
    for i in range(len(out)):
        out[i] = where(total > UNDERFLOW, out[i] / total, (1.0 - unavailable[i]) / count)
    return out


@kernel
def best_arm(draw: Draw, scores: Vector) -> Number:
    """The first of the highest, among the available arms."""
    best = -math.inf
    arm = 0.0
    for i in range(len(scores)):
        better = (scores[i] > best) & (draw.unavailable[i] == 0.0)
        arm = where(better, float(i), arm)
        best = where(better, scores[i], best)
    return arm


@kernel
def draw_arm(draw: Draw, weights: Vector) -> None:
    """Whatever the rounding of their sum, never pull an arm of weight 0."""
    left = uniform(draw.rng)
    arm = chance = 0.0 * left
    if draw.limited[0] != 0:
        weights = restricted(draw.points[0], weights, draw.unavailable)
    for i in range(len(weights)):
        reached = (left >= 0.0) & (weights[i] > 0.0)
        arm = where(reached, i, arm)
        chance = where(reached, weights[i], chance)
        left -= weights[i]
    pull(draw, arm, chance)


def new_range(known: tuple[float, float] | None, width: int) -> Array:
    """The lowest and highest loss: as declared, or else as seen so far."""
    loss_range = allocate(2, width=width)
    loss_range[0], loss_range[1] = known or (math.inf, -math.inf)
    return loss_range


@kernel
def widen(loss_range: Vector, value: Number) -> tuple[Number, Number]:
    """Take in a loss, and return the range's low end and its width."""
    if anywhere(
        (value < loss_range[0]) | (value > loss_range[1])
    ):  # Else a slow masked store each round.
        loss_range[0], loss_range[1] = minimum(value, loss_range[0]), maximum(value, loss_range[1])
    return loss_range[0], loss_range[1] - loss_range[0]


@kernel
def apply_discount(discount: float, one: Vector, other: Vector) -> None:
    """Discount two running sums. They stop short of the subnormal numbers, which are slow."""
    if discount < 1.0:
        for i in range(len(one)):
            factor = where(maximum(one[i], other[i]) > 1e-100, discount, 1.0)
            one[i] = factor * one[i]
            other[i] = factor * other[i]
