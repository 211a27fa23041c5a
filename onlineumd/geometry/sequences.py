"""The best sequence of experts with at most k switches, by a forward dynamic programme."""

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector, Vectors, allocate, subvector, where
from onlineumd._kernel.link import Link


@kernels
class Sequences(NamedTuple):
    """A state is a number of switches allowed and a last expert. It may carry a sum of its own."""

    costs: Vectors
    credits: Vectors  # With no rows, nothing is carried.

    def cheapest(self, switches: int) -> tuple[Number, Number]:
        costs = self.costs[switches]
        credits = self.credits[switches] if len(self.credits) > 0 else costs
        cost = math.inf
        credit = 0.0
        for i in range(len(costs)):
            lower = costs[i] < cost
            cost = where(lower, costs[i], cost)
            credit = where(lower, credits[i], credit)
        return cost, credit

    def extend(self, loss: Vector, earned: Vector) -> None:
        for back in range(len(self.costs)):
            switches = len(self.costs) - 1 - back
            costs = self.costs[switches]
            cost = math.inf
            credit = 0.0
            if switches > 0:
                cost, credit = self.cheapest(switches - 1)
            if len(self.credits) > 0:
                credits = self.credits[switches]
                for i in range(len(costs)):
                    credits[i] = where(cost < costs[i], credit, credits[i]) + earned[i]
            for i in range(len(costs)):
                costs[i] = where(cost < costs[i], cost, costs[i]) + loss[i]

    def follow(self, loss: Vector) -> None:
        self.extend(loss, loss)

    def best(self, gains: Vector, point: Vector) -> Number:
        return -self.cheapest(len(self.costs) - 1)[0]


def sequences(switches: int, n: int, width: int, *, carrying: bool = False) -> Sequences:
    rows = switches + 1
    return Sequences(
        costs=allocate(rows, n, width=width),
        credits=allocate(rows if carrying else 0, n, width=width),
    )


def _serve_table(at: Vector, n: int, least: Vector, unused: Vector, losses: Vector) -> None:
    for t in range(len(least)):
        at[0].follow(subvector(losses, t * n, n))
        least[t] = -at[0].best(least, least)


def least_losses(losses: Array, switches: int) -> Array:
    """After each round of a table."""
    least = np.empty(len(losses))
    n = losses.shape[1]
    Link(sequences(switches, n, 1), _serve_table, 1).send(n, least, np.ascontiguousarray(losses))
    return least
