"""A cap on every weight, for any regularizer that treats the simplex's coordinates alike."""

import math
from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, maximum, minimum, where


@kernels
class Capped(NamedTuple):
    """Find the coordinates at the cap, and let the uncapped projection share out what is left.

    `inner` has a `floor`, and adds three kernels to the usual ones: `weights_within_budget`
    projects onto a given total; `weight_below(distance, cap)` is the weight of a coordinate whose θ
    is that far below one that just reaches the cap; `potential` is one coordinate's term of F.
    """

    inner: Any
    cap: float

    def threshold(self, theta: Vector) -> Number:
        """The level from which θ is capped, by bisection between the undecided coordinates."""
        free = -math.inf
        capped = math.inf
        while True:
            least = math.inf
            most = -math.inf
            for i in range(len(theta)):
                undecided = (theta[i] > free) & (theta[i] < capped)
                least = where(undecided, minimum(theta[i], least), least)
                most = where(undecided, maximum(theta[i], most), most)
            searching = least <= most
            if not anywhere(searching):
                return capped
            pivot = minimum(maximum(0.5 * least + 0.5 * most, least), most)
            total = 0.0
            for i in range(len(theta)):
                total += self.inner.weight_below(maximum(pivot - theta[i], 0.0), self.cap)
            capped = where(searching, where(total < 1.0, pivot, capped), capped)
            free = where(searching, where(total < 1.0, free, pivot), free)

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        level = self.threshold(theta)
        total = 1.0
        for i in range(
            len(x)
        ):  # At −∞, the capped ones get the floor from `weights_within_budget`.
            total -= where(theta[i] >= level, self.cap - self.inner.floor, 0.0)
            x[i] = where(theta[i] >= level, -math.inf, theta[i])
        warm_start = self.inner.weights_within_budget(x, x, total, warm_start)[1]
        conjugate = 0.0
        for i in range(len(x)):
            x[i] = where(theta[i] >= level, self.cap, minimum(x[i], self.cap))
            conjugate += theta[i] * x[i] - self.inner.potential(x[i])
        return conjugate, warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        self.inner.mirror(theta, x, warm_start)

    def dual_norm(self, loss: Vector) -> Number:
        return self.inner.dual_norm(loss)
