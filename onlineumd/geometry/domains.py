"""The built-in sets X in which agents play, and their catalogue."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd._support.calls import build, catalogue
from onlineumd._support.labels import in_order, labels_of, order_for
from onlineumd.errors import InputError
from onlineumd.geometry.base import BuiltInDomain, Domain, dimension_of
from onlineumd.geometry.contracts import Geometry, Projection
from onlineumd.geometry.l1_ball import L1Ball
from onlineumd.geometry.limits import SLACK, Limits
from onlineumd.geometry.projections.capped import Capped
from onlineumd.geometry.projections.euclidean import EuclideanBall, EuclideanBox, EuclideanSimplex
from onlineumd.geometry.projections.leaders import BallLeader, BoxLeader, SimplexLeader


class Simplex(BuiltInDomain):
    """Weights that sum to 1, each between `floor` and `cap`.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input.
        floor: the least weight.
        cap: the largest weight.

    Example:
        >>> import onlineumd as ou
        >>> ou.Simplex().project([0.4, 0.3, -0.4, 0.5]).round(4)
        array([0.3333, 0.2333, 0.    , 0.4333])
    """

    def __init__(self, dimension: int | None = None, *, floor: float = 0, cap: float = 1) -> None:
        self.floor = check.number("floor", floor, 0, 1)
        self.cap = check.number("cap", cap, self.floor, 1)
        super().__init__(dimension)

    def _validate(self, dimension: int) -> None:
        if self.floor * dimension > 1 + 1e-15:
            raise InputError(f"floor {self.floor:g} × {dimension} weights is more than 1")
        if self.cap * dimension < 1 - 1e-15:
            raise InputError(f"cap {self.cap:g} × {dimension} weights is less than 1")

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        inside = point.min() >= self.floor - slack and point.max() <= self.cap + slack
        return inside and abs(point.sum() - 1) <= slack

    def _rounded_into(self, point: Array) -> Array:
        """Rescaling keeps a tiny weight positive, which projecting would not."""
        return super()._rounded_into(
            point if self._contains_exactly(point, SLACK) else point / point.sum()
        )

    def _limits(self) -> Limits:
        return Limits(self.floor, self.cap, least_sum=1.0, most_sum=1.0)

    def _largest_norm(self) -> float:
        return 1.0

    def _with_cap(self, geometry: Any) -> Any:
        return Capped(geometry, self.cap) if self.cap < 1 else geometry

    def _compiled_projection(self) -> Geometry:
        return self._with_cap(EuclideanSimplex(self.floor, may_abstain=False))

    def _compiled_leader(self) -> Projection:
        return self._with_cap(SimplexLeader(self.floor, may_abstain=False))


class FullSimplex(BuiltInDomain):
    """Non-negative weights that sum to at most 1.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input.

    Example:
        >>> import onlineumd as ou
        >>> ou.FullSimplex().project([0.4, -0.3])
        array([0.4, 0. ])
    """

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        return point.min() >= -slack and point.sum() <= 1 + slack

    def _limits(self) -> Limits:
        return Limits(0.0, 1.0, least_sum=0.0, most_sum=1.0)

    def _largest_norm(self) -> float:
        return 1.0

    def _compiled_projection(self) -> Geometry:
        return EuclideanSimplex(0.0, may_abstain=True)

    def _compiled_leader(self) -> Projection:
        return SimplexLeader(0.0, may_abstain=True)


class Ball(BuiltInDomain):
    """The Euclidean ball around the origin.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input.
        radius: the largest ℓ₂ norm.

    Example:
        >>> import onlineumd as ou
        >>> ou.Ball(radius=0.5).project([0.6, 0])
        array([0.5, 0. ])
    """

    def __init__(self, dimension: int | None = None, *, radius: float = 1) -> None:
        self.radius = check.positive("radius", radius)
        super().__init__(dimension)

    @property
    def _given_size(self) -> float:
        return self.radius

    def _largest_norm(self) -> float:
        return self.radius

    def _limits(self) -> Limits:
        return Limits(radius=self.radius)

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        return np.linalg.norm(point / self.radius) <= 1 + slack

    def _compiled_projection(self) -> Geometry:
        return EuclideanBall(self.radius)

    def _compiled_leader(self) -> Projection:
        return BallLeader(self.radius)


def _end(name: str, value: Any, open_end: float) -> Any:
    """None and an infinity leave a side open. In a call, inf is a bare name."""
    many = np.iterable(value) and not isinstance(value, str)
    items = list(value) if many else [value]
    items = [math.inf if isinstance(item, str) and item == "inf" else item for item in items]
    opened = [
        item is None or (isinstance(item, float | np.floating) and item == open_end)
        for item in items
    ]
    if not any(opened):
        return check.vector(name, value) if many else check.number(name, value)
    closed = check.vector(
        name, [0 if is_open else item for item, is_open in zip(items, opened, strict=True)]
    )
    return np.where(opened, open_end, closed) if many else open_end


BoxEnd: TypeAlias = float | VectorLike | Sequence[float | None] | None
"""A limit for all coordinates, or one for each. None leaves a side open."""


class Box(BuiltInDomain):
    """Coordinates between `low` and `high`.

    For the solvers, None or an infinity leaves a side open.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input.
        low: the lower limit: a number, or one for each coordinate.
        high: the upper limit, likewise.

    Example:
        >>> import onlineumd as ou
        >>> ou.Box(low=0, high=[1, 2]).project([-1, 3])
        array([0., 2.])
    """

    _vectors = ("low", "high")

    def __init__(self, dimension: int | None = None, *, low: BoxEnd = -1, high: BoxEnd = 1) -> None:
        self.low = _end("low", low, -math.inf)
        self.high = _end("high", high, math.inf)
        if np.isinf(self.low).any() or np.isinf(self.high).any():
            self.bounded = False
        sizes = {len(end) for end in (self.low, self.high) if isinstance(end, np.ndarray)}
        if len(sizes) > 1:
            raise InputError("the box's low and high differ in length")
        self._keep_labels(high)
        self._keep_labels(low)
        self.high = in_order(self.high, order_for("high", labels_of(high), labels_of(low)))
        if np.any(self.low > self.high):
            raise InputError("the box's low is above its high")
        super().__init__(next(iter(sizes), None) if dimension is None else dimension)

    def _validate(self, dimension: int) -> None:
        if any(np.shape(end) not in ((), (dimension,)) for end in (self.low, self.high)):
            raise InputError(f"the box's low and high must have length {dimension}")

    def _comparator_set(self) -> Domain:
        if self.bounded or self._scale is None:
            return super()._comparator_set()
        centre = np.clip(0.0, *self._ends())
        low, high = (
            np.clip(centre + side * self._scale / dimension_of(self) ** 0.5, *self._ends())
            for side in (-1, 1)
        )
        return Box(low=low, high=high)

    def _ends(self) -> tuple[Array, Array]:
        return self._limits().ends(dimension_of(self))

    @property
    def _given_size(self) -> float:
        sizes = np.abs(np.hstack([self.low, self.high]))
        return float(sizes.max(initial=0, where=np.isfinite(sizes)))

    def _largest_norm(self) -> float:
        return float(np.linalg.norm(np.abs(self._ends()).max(axis=0)))

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        nearest = np.clip(point, self.low, self.high)
        return np.allclose(point, nearest, rtol=slack, atol=slack)

    def _limits(self) -> Limits:
        return Limits(self.low, self.high)

    def _compiled_projection(self) -> Geometry:
        return EuclideanBox(*self._ends())

    def _compiled_leader(self) -> Projection:
        return (
            BoxLeader(*self._ends()) if self.bounded else self._comparator_set()._compiled_leader()
        )


class Reals(BuiltInDomain):
    """All of Rⁿ. It has no best point, so an online run needs one of the two keywords.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input.
        radius: regret is against the best point within this distance of the origin.
        comparator: regret is against this point.

    Example:
        >>> import onlineumd as ou
        >>> ou.simulate([[1.0], [1.0]], ou.OGD(step=2), domain=ou.Reals(radius=5))[0].regret
        array([[5., 8.]])
    """

    bounded = False
    _vectors = ("comparator",)

    def __init__(
        self,
        dimension: int | None = None,
        *,
        radius: float | None = None,
        comparator: VectorLike | None = None,
    ) -> None:
        if radius is not None and comparator is not None:
            raise InputError("give reals a radius or a comparator, not both")
        self.radius = None if radius is None else check.positive("radius", radius)
        self.comparator = None
        if comparator is not None:
            self.comparator = check.vector("comparator", comparator, dimension)
            self._keep_labels(comparator)
        super().__init__(dimension if self.comparator is None else len(self.comparator))

    def _comparator_set(self) -> Domain:
        if self.comparator is not None:
            return Box(low=self.comparator, high=self.comparator)
        radius = self.radius or self._scale
        if radius is None:
            raise InputError(
                "an unbounded domain has no best point: give reals(radius=...) or "
                "reals(comparator=[...])"
            )
        return Ball(self.dimension, radius=radius)

    @property
    def _given_size(self) -> float:
        return self.radius or 1.0

    @property
    def _has_comparators(self) -> bool:
        return self.radius is not None or self.comparator is not None

    def _limits(self) -> Limits:
        return Limits()

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        return True

    def _compiled_projection(self) -> Geometry:
        return EuclideanBox(
            np.full(dimension_of(self), -math.inf), np.full(dimension_of(self), math.inf)
        )


DOMAINS = catalogue(Simplex, FullSimplex, Ball, L1Ball, Box, Reals)


def as_domain(domain: Any, dimension: int | None = None) -> Domain:
    built: Domain = build("domain", domain, Domain, DOMAINS)
    return (built if dimension is None else built._with_dimension(dimension))._checked()


def is_plain_simplex(domain: Domain) -> bool:
    """Whether it is a simplex with no floor and no cap."""
    return isinstance(domain, Simplex) and domain.floor == 0 and domain.cap == 1
