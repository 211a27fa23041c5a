"""Euclidean projections, F(x) = ½‖x‖², and the elastic net built on them."""

from typing import NamedTuple

from onlineumd._kernel.elementary import clip
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, maximum, minimum, where
from onlineumd._kernel.reductions import largest
from onlineumd._kernel.vectors import length, scale
from onlineumd.geometry.contracts import Projection


@kernels
class EuclideanBall(NamedTuple):
    radius: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        norm = length(theta)
        kept = minimum(norm, self.radius)
        scale(x, self.radius / maximum(norm, self.radius), theta)
        return kept * (norm - 0.5 * kept), warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        scale(theta, 1.0, x)

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)


@kernels
class EuclideanBox(NamedTuple):
    low: Vector
    high: Vector

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        low = self.low
        high = self.high
        conjugate = 0.0
        for i in range(len(x)):
            nearest = clip(theta[i], low[i], high[i])
            conjugate += nearest * (theta[i] - 0.5 * nearest)
            x[i] = nearest
        return conjugate, warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        scale(theta, 1.0, x)

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)


@kernels
class EuclideanSimplex(NamedTuple):
    """xᵢ = floor + max(θᵢ − max θ − level, 0). Measuring from max θ keeps huge inputs exact.

    The level comes from Newton's method (Michelot's iteration). After its first step it only rises,
    and each step halves the support or the excess, so there are O(log n) of them in floating point.
    """

    floor: float
    may_abstain: bool  # The full simplex: Σx ≤ 1.

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        return self.weights_within_budget(theta, x, 1.0, warm_start)

    def weights_within_budget(
        self, theta: Vector, x: Vector, total: Number, warm_start: Number
    ) -> tuple[Number, Number]:
        top = largest(theta)
        spare = maximum(total - len(x) * self.floor, 0.0)
        level = clip(warm_start, -spare, 0.0)
        lowest = -spare
        while True:
            inside = 0.0
            count = 0.0
            for i in range(len(x)):
                below = theta[i] - top
                inside += where(below >= level, below, 0.0)
                count += where(below >= level, 1.0, 0.0)
            previous = level
            level = maximum((inside - spare) / count, lowest)
            lowest = level
            if not anywhere(absolute(level - previous) > 0.0):
                break
        cut = maximum(level, -top) if self.may_abstain else level
        conjugate = 0.0
        for i in range(len(x)):
            weight = self.floor + maximum(theta[i] - top - cut, 0.0)
            conjugate += weight * (theta[i] - 0.5 * weight)
            x[i] = weight
        return conjugate, level

    def weight_below(self, distance: Number, cap: float) -> Number:
        return maximum(cap - distance, self.floor)

    def potential(self, weight: Number) -> Number:
        return 0.5 * weight * weight

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        scale(theta, 1.0, x)

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)


@kernels
class SoftThreshold(NamedTuple):
    """F(x) = l1·‖x‖₁ + l2·‖x‖²: shrink, then project onto the ball or box of `nearest`."""

    nearest: Projection
    l1: float
    l2: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        for i in range(len(x)):
            x[i] = (theta[i] - clip(theta[i], -self.l1, self.l1)) / (2.0 * self.l2)
        self.nearest.project(x, x, warm_start)
        conjugate = 0.0
        for i in range(len(x)):
            conjugate += x[i] * (theta[i] - self.l2 * x[i]) - self.l1 * absolute(x[i])
        return conjugate, warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        """There is no mirror map, so θ stays: every rule but DA is refused before a run."""

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)
