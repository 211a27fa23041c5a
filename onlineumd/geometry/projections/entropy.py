"""Projections for the entropy, F(x) = Σ x log x."""

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import exp, exponentials, log, log_ordinary
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, maximum, where
from onlineumd._kernel.reductions import largest, summed, sup_norm
from onlineumd._kernel.vectors import scale

UNDERFLOW = 1e-290  # A smaller weight may have lost digits to underflow.


@kernels
class Softmax(NamedTuple):
    """On the plain simplex. The warm start is the log of the normaliser."""

    placeholder: int = 0  # Numba cannot call a method of an empty tuple.

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        top = largest(theta)
        exponentials(x, theta, top)
        total = summed(x)
        scale(x, 1.0 / total, x)
        conjugate = top + log_ordinary(total, 0.0)
        return conjugate, conjugate

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        for i in range(len(x)):
            theta[i] += 1.0 - warm_start

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss)


@kernels
class FlooredSoftmax(NamedTuple):
    """xᵢ = max(c·exp(θᵢ − max θ), floor). Newton's method lowers c until the support settles."""

    floor: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        factor = self.weights_within_budget(theta, x, 1.0, warm_start)[1]
        level = largest(theta) - log(factor)
        floored = 0.0
        for i in range(len(x)):
            floored += where(x[i] > self.floor, 0.0, theta[i] - level - math.log(self.floor))
        return level + self.floor * floored, factor

    def weights_within_budget(
        self, theta: Vector, x: Vector, total: Number, warm_start: Number
    ) -> tuple[Number, Number]:
        top = largest(theta)
        factor = 2.0
        for i in range(len(x)):  # Not `exponentials`: here `theta` may be `x`.
            x[i] = exp(theta[i] - top)
        while True:
            free = 0.0
            spare = total
            for i in range(len(x)):
                above = (factor * x[i] > self.floor) | (x[i] == 1.0)
                free += where(above, x[i], 0.0)
                spare -= where(above, 0.0, self.floor)
            lower = spare / free < factor
            if not anywhere(lower):
                break
            factor = where(lower, spare / free, factor)
        for i in range(len(x)):
            x[i] = maximum(factor * x[i], self.floor)
        return top, factor

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        """1 + log x. A weight that underflowed is placed relative to the smallest that did not."""
        anchor = math.inf
        weight = 1.0
        for i in range(len(x)):
            lower = (x[i] > UNDERFLOW) & (theta[i] < anchor)
            anchor = where(lower, theta[i], anchor)
            weight = where(lower, x[i], weight)
        offset = log(weight) - anchor
        for i in range(len(x)):
            logarithm = log(x[i])
            lost = maximum(theta[i] + offset, log(self.floor))
            theta[i] = 1.0 + where(x[i] > UNDERFLOW, logarithm, lost)

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss)

    def weight_below(self, distance: Number, cap: float) -> Number:
        return maximum(cap * exp(-distance), self.floor)

    def potential(self, weight: Number) -> Number:
        return where(weight > 0.0, weight * log(weight), 0.0)
