"""The point of a domain that maximises ⟨θ, x⟩. Ties are shared evenly."""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, where
from onlineumd._kernel.reductions import dot, largest
from onlineumd._kernel.vectors import length


@kernels
class SimplexLeader(NamedTuple):
    floor: float
    may_abstain: bool  # The full simplex also holds 0.

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        self.weights_within_budget(theta, x, 1.0, warm_start)
        return dot(theta, x), warm_start

    def weights_within_budget(
        self, theta: Vector, x: Vector, total: Number, warm_start: Number
    ) -> tuple[Number, Number]:
        top = largest(theta)
        ties = 0.0
        for i in range(len(x)):
            ties += where(theta[i] == top, 1.0, 0.0)
        share = (total - len(x) * self.floor) / ties
        if self.may_abstain:
            share = where(top > 0.0, share, 0.0)
        for i in range(len(x)):
            x[i] = self.floor + where(theta[i] == top, share, 0.0)
        return top, warm_start

    def weight_below(self, distance: Number, cap: float) -> Number:
        return where(distance > 0.0, self.floor, cap)

    def potential(self, weight: Number) -> Number:
        return 0.0


@kernels
class BallLeader(NamedTuple):
    radius: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        norm = length(theta)
        divisor = where(norm > 0.0, norm, 1.0)
        for i in range(len(x)):
            x[i] = self.radius * (theta[i] / divisor)
        return self.radius * norm, warm_start


@kernels
class BoxLeader(NamedTuple):
    low: Vector
    high: Vector

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        low, high = self.low, self.high
        for i in range(len(x)):
            middle = 0.5 * (low[i] + high[i])
            x[i] = where(theta[i] > 0.0, high[i], where(theta[i] < 0.0, low[i], middle))
        return dot(theta, x), warm_start
