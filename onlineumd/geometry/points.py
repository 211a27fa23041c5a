"""Projecting and testing points that come from Python."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector, subvector
from onlineumd._kernel.link import Link
from onlineumd._kernel.reductions import dot, sup_norm
from onlineumd._kernel.vectors import combine
from onlineumd.geometry.contracts import Projection


def _serve_rows(at: Any, n: int, points: Vector, unused: Vector, thetas: Vector) -> None:
    """A negative n asks for h*(θ) of each row, after n places of scratch."""
    values = n < 0
    n = abs(n)
    for row in range(len(thetas) // n):
        x = subvector(points, 0 if values else row * n, n)
        value = at[0].project(subvector(thetas, row * n, n), x, 0.0)[0]
        if values:
            points[n + row] = value


def rows_link(geometry: Any) -> Link:
    """Its request is the dimension, its first vector gets the points, and the last has the θ."""
    return Link(geometry, _serve_rows, 1)


def projector(geometry: Any) -> Callable[[Array], Array]:
    """∇h*(θ) from a compiled geometry, along the last axis."""
    link = rows_link(geometry)

    def project(theta: Array) -> Array:
        points = np.empty(theta.shape)
        link.send(theta.shape[-1], points, np.array(theta, dtype=float, order="C"))
        return points

    return project


def largest_values(leader: Any, rows: Array) -> Array:
    """For each row, the largest ⟨row, x⟩ over a domain."""
    n = rows.shape[1]
    out = np.empty(sum(rows.shape))
    rows_link(leader).send(-n, out, np.require(rows, float, ["C", "W"]))
    return out[n:]


def least_values(leader: Any, rows: Array) -> Array:
    return -largest_values(leader, -rows)


def projection(geometry: Any, theta: Array) -> Array:
    return projector(geometry)(theta)


@kernels
class NearItsProjection(NamedTuple):
    """The region of any domain."""

    nearest: Projection
    slack: float
    spare: Vector

    def holds(self, x: Vector) -> bool:
        if not dot(x, x) < math.inf:
            return False
        self.nearest.project(x, self.spare, 0.0)
        combine(self.spare, self.spare, -1.0, x)
        return sup_norm(self.spare) <= self.slack * sup_norm(x)


@kernels
class WithinLimits(NamedTuple):
    """The region of a box, a sum and a ball."""

    low: Vector
    high: Vector
    least_sum: float
    most_sum: float
    radius: float

    def holds(self, x: Vector) -> bool:
        inside = True
        total = 0.0
        square = 0.0
        for i in range(len(x)):
            inside &= (x[i] >= self.low[i]) & (x[i] <= self.high[i])
            total = total + x[i]
            square = square + x[i] * x[i]
        return inside and self.least_sum <= total <= self.most_sum and square <= self.radius**2
