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
from onlineumd.agents.draw_record import Ticket
from onlineumd.geometry.projections.entropy import FAINT


class Draw(NamedTuple):
    """What is played next: a `Ticket`, with its fields laid out for kernels, and the generator."""

    rng: Vector
    ticket: Vector
    points: Vectors
    direction: Vector
    barred: Vector
    inclusion: Vector
    chance: Vector
    context: Vector
    pending: Vector  # Each arm's pulls whose losses are still under way.
    limited: Vector  # Whether any arm has ever been barred.

    @staticmethod
    def empty(
        seeds: Sequence[np.random.SeedSequence], n: int, width: int, queries: int, context: int
    ) -> "Draw":
        ticket = Ticket.blank(queries, n, context, width)
        return Draw(
            rng=streams(seeds, width),
            ticket=ticket.numbers,
            points=ticket.points,
            direction=ticket.direction,
            barred=ticket.barred,
            inclusion=ticket.inclusion,
            chance=ticket.chance,
            context=ticket.context,
            pending=allocate(n, width=width),
            limited=np.zeros(1, np.int64),
        )

    def as_ticket(self) -> Ticket:
        """A view, which changes with each draw."""
        return Ticket(self.ticket, len(self.points), len(self.pending))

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
    total = summed(out)
    count = len(out) - summed(barred)
    for i in range(len(out)):
        out[i] = where(total > FAINT, out[i] / total, (1.0 - barred[i]) / count)
    return out


@kernel
def best_arm(draw: Draw, scores: Vector) -> Number:
    """The first of the highest, among those that are not barred."""
    best = -math.inf
    arm = 0.0
    for i in range(len(scores)):
        better = (scores[i] > best) & (draw.barred[i] == 0.0)
        arm = where(better, float(i), arm)
        best = where(better, scores[i], best)
    return arm


@kernel
def draw_arm(draw: Draw, weights: Vector) -> None:
    """Whatever the rounding of their sum, never pull an arm of weight 0."""
    left = uniform(draw.rng)
    arm = chance = 0.0 * left
    if draw.limited[0] != 0:
        weights = restricted(draw.points[0], weights, draw.barred)
    for i in range(len(weights)):
        reached = (left >= 0.0) & (weights[i] > 0.0)
        arm = where(reached, i, arm)
        chance = where(reached, weights[i], chance)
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
    if anywhere((value < ends[0]) | (value > ends[1])):  # Else a slow masked store each round.
        ends[0], ends[1] = minimum(value, ends[0]), maximum(value, ends[1])
    return ends[0], ends[1] - ends[0]


@kernel
def fade(discount: float, one: Vector, other: Vector) -> None:
    """Discount two tallies. They stop short of the subnormal numbers, which are slow."""
    if discount < 1.0:
        for i in range(len(one)):
            factor = where(maximum(one[i], other[i]) > 1e-100, discount, 1.0)
            one[i] = factor * one[i]
            other[i] = factor * other[i]
