"""The ℓ₁ ball: all that a built-in domain needs, in one file."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector, absolute, where
from onlineumd._kernel.reductions import sup_norm
from onlineumd._kernel.vectors import l1_norm, length, scale
from onlineumd._support import arguments as check
from onlineumd.geometry.base import BuiltInDomain
from onlineumd.geometry.contracts import Geometry, Projection
from onlineumd.geometry.projections.euclidean import EuclideanSimplex


@kernels
class EuclideanL1Ball(NamedTuple):
    """θ if it is inside. Otherwise its sizes go onto a simplex, and keep their signs."""

    simplex: EuclideanSimplex
    radius: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        inside = l1_norm(theta) <= self.radius
        for i in range(len(x)):
            x[i] = absolute(theta[i])
        warm_start = self.simplex.weights_within_budget(x, x, self.radius, warm_start)[1]
        conjugate = 0.0
        for i in range(len(x)):
            x[i] = where(inside, theta[i], where(theta[i] < 0.0, 0.0 - x[i], x[i]))
            conjugate += x[i] * (theta[i] - 0.5 * x[i])
        return conjugate, warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        scale(theta, 1.0, x)

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)


@kernels
class L1BallLeader(NamedTuple):
    """All of the radius goes to the coordinates where θ is largest in size."""

    radius: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        top = sup_norm(theta)
        ties = 0.0
        for i in range(len(x)):
            ties += where(absolute(theta[i]) == top, 1.0, 0.0)
        share = where(top > 0.0, self.radius / ties, 0.0)
        for i in range(len(x)):
            x[i] = where(theta[i] == top, share, where(theta[i] == -top, -share, 0.0))
        return self.radius * top, warm_start


class L1Ball(BuiltInDomain):
    """The ball of the ℓ₁ norm, whose projections are sparse.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input.
        radius: the largest ℓ₁ norm.

    Example:
        >>> import onlineumd as ou
        >>> ou.L1Ball(radius=2).project([3, 1, 0, -2])
        array([ 1.5,  0. ,  0. , -0.5])
    """

    def __init__(self, dimension: int | None = None, *, radius: float = 1) -> None:
        self.radius = check.positive("radius", radius)
        super().__init__(dimension)

    def _compiled_projection(self) -> Geometry:
        return EuclideanL1Ball(EuclideanSimplex(0.0, may_abstain=False), self.radius)

    def _compiled_leader(self) -> Projection:
        return L1BallLeader(self.radius)

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        return np.abs(point).sum() <= self.radius * (1 + slack)

    @property
    def _given_size(self) -> float:
        return self.radius

    def _largest_norm(self) -> float:
        return self.radius

    def _binding_constraints(self, x: Array, gradient: Array) -> str | None:
        return (
            None if self._contains_exactly(x, -1e-7) else f"‖x‖₁ is at the radius {self.radius:g}"
        )
