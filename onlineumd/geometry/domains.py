"""The sets X in which agents play."""

import copy
import math
import sys
from typing import Any, Self

import numpy as np

from onlineumd import _arguments as check
from onlineumd._calls import Named, build, catalogue
from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.geometry._capped import Capped
from onlineumd.geometry._euclidean import EuclideanBall, EuclideanBox, EuclideanSimplex
from onlineumd.geometry._leaders import BallLeader, BoxLeader, SimplexLeader
from onlineumd.geometry._points import Region, projection
from onlineumd.geometry.contracts import (
    FixedPoint,
    Geometry,
    LinkedComparator,
    Projection,
    linked_comparator,
)

_SLACK = 1e-9


class Domain(Named):
    """A closed convex set. With no `dimension`, it takes that of the environment or the input."""

    bounded = True

    def __init__(self, dimension: int | None = None) -> None:
        self.dimension = None if dimension is None else check.integer("dimension", dimension)
        if self.dimension is not None:
            check.fits_in_memory(f"dimension {self.dimension}", 16 * self.dimension)
            self._validate(self.dimension)

    def project(self, point: Any) -> Array:
        """The x in the domain that minimises ‖x − point‖₂."""
        point = check.vector("the point", point)
        return projection(self._sized(len(point))._nearest(), point)

    def best_point(self, losses: Any) -> Array:
        """The x in the domain that minimises ⟨losses, x⟩. Ties are shared evenly."""
        losses = check.vector("the losses", losses)
        return projection(self._sized(len(losses))._leader(), -losses) + 0.0

    def contains(self, point: Any) -> bool:
        """Whether the point is in the domain, up to rounding."""
        rounding, point = check.precision(point), check.floats("the point", point)
        if point.ndim != 1 or not point.size or self.dimension not in (None, len(point)):
            return False
        slack = max(_SLACK, (4 + math.sqrt(len(point))) * rounding)
        return bool(np.isfinite(point).all() and self._holds(point, slack))

    def _tidied(self, point: Array) -> Array:
        """A point that is in the domain only to single precision, moved into it."""
        return point if self._holds(point, _SLACK) else self.project(point)

    def _admitted(self, source: str, point: Any) -> Array:
        """What a user's code returned, as a point of the domain."""
        given = check.point(f"what {source} returns", point, self._n)
        if not self.contains(given):
            raise InputError(f"{source} returned {given}, outside the domain {self}")
        return self._tidied(given.astype(float))

    def _limits(self) -> tuple[Any, Any, float, float]:
        """The least and the most of each coordinate, and of their sum."""
        return -sys.float_info.max, sys.float_info.max, -math.inf, math.inf

    def _region(self) -> Region:
        low, high, least, most = self._limits()
        ends = np.full(self._n, low - _SLACK), np.full(self._n, high + _SLACK)
        return Region(*ends, least - _SLACK, most + _SLACK, self._extent() * (1 + _SLACK))

    def _comparator(self, width: int) -> LinkedComparator:
        return linked_comparator(FixedPoint(self._leader()), width)

    @property
    def _n(self) -> int:
        assert self.dimension is not None
        return self.dimension

    def _sized(self, dimension: int) -> Self:
        if self.dimension == dimension:
            return self
        if self.dimension is not None:
            raise InputError(f"the domain {self} does not have the dimension needed, {dimension}")
        sized = copy.copy(self)
        Domain.__init__(sized, dimension)
        return sized

    def _validate(self, dimension: int) -> None:
        """Refuse a dimension that does not go with the other arguments."""

    def _comparators(self) -> "Domain":
        """The bounded set against which regret is measured."""
        return self

    def _with_radius(self, radius: float) -> "Domain":
        """An unbounded domain, with a scale for the steps."""
        scaled = copy.copy(self)
        scaled.radius = radius  # type: ignore[attr-defined]
        return scaled

    def _binding(self, x: Array) -> str | None:
        """In words, the constraints that x is up against."""
        low, high, _, most = self._limits()
        found = [f"the weights sum to {most:g}"] * bool(x.sum() >= most - _SLACK)
        for side, end, met in (("lower", low, x <= low), ("upper", high, x >= high)):
            if met.any():
                value = "" if np.ndim(end) else f" {end:g}"
                found.append(f"{met.sum()} of {len(x)} coordinates at the {side} limit{value}")
        return ", and ".join(found) or None

    def _extent(self) -> float:
        """An upper bound on ‖x‖₂."""
        return 1.0 if self.bounded else math.inf

    def _holds(self, point: Array, slack: float) -> Any:
        raise NotImplementedError

    def _nearest(self) -> Geometry:
        """The compiled Euclidean projection."""
        raise NotImplementedError

    def _leader(self) -> Projection:
        """The compiled linear maximiser."""
        raise NotImplementedError


class Simplex(Domain):
    """Weights that sum to 1, each between `floor` and `cap`.

    >>> Simplex().project([0.4, 0.3, -0.4, 0.5]).round(4)
    array([0.3333, 0.2333, 0.    , 0.4333])
    """

    def __init__(self, dimension: int | None = None, *, floor: float = 0, cap: float = 1) -> None:
        self.floor = check.number("floor", floor, 0, 1)
        self.cap = check.number("cap", cap, self.floor, 1)
        super().__init__(dimension)

    @property
    def _plain(self) -> bool:
        return self.floor == 0 and self.cap == 1

    def _validate(self, dimension: int) -> None:
        if self.floor * dimension > 1 + 1e-15:
            raise InputError(f"floor {self.floor:g} × {dimension} weights is more than 1")
        if self.cap * dimension < 1 - 1e-15:
            raise InputError(f"cap {self.cap:g} × {dimension} weights is less than 1")

    def _holds(self, point: Array, slack: float) -> Any:
        inside = point.min() >= self.floor - slack and point.max() <= self.cap + slack
        return inside and abs(point.sum() - 1) <= slack

    def _tidied(self, point: Array) -> Array:
        """Rescaling keeps a tiny weight positive, which projecting would not."""
        return super()._tidied(point if self._holds(point, _SLACK) else point / point.sum())

    def _limits(self) -> tuple[Any, Any, float, float]:
        return self.floor, self.cap, 1.0, 1.0

    def _with_cap(self, geometry: Any) -> Any:
        return Capped(geometry, self.cap) if self.cap < 1 else geometry

    def _nearest(self) -> Geometry:
        return self._with_cap(EuclideanSimplex(self.floor, False))

    def _leader(self) -> Projection:
        return self._with_cap(SimplexLeader(self.floor, False))


class FullSimplex(Domain):
    """Non-negative weights that sum to at most 1."""

    def _holds(self, point: Array, slack: float) -> Any:
        return point.min() >= -slack and point.sum() <= 1 + slack

    def _limits(self) -> tuple[Any, Any, float, float]:
        return 0.0, 1.0, 0.0, 1.0

    def _nearest(self) -> Geometry:
        return EuclideanSimplex(0.0, True)

    def _leader(self) -> Projection:
        return SimplexLeader(0.0, True)


class Ball(Domain):
    """The Euclidean ball around the origin.

    >>> Ball(radius=0.5).project([0.6, 0])
    array([0.5, 0. ])
    """

    def __init__(self, dimension: int | None = None, *, radius: float = 1) -> None:
        self.radius = check.positive("radius", radius)
        super().__init__(dimension)

    def _extent(self) -> float:
        return self.radius

    def _binding(self, x: Array) -> str | None:
        return f"‖x‖₂ is at the radius {self.radius:g}" if not self._holds(x, -1e-7) else None

    def _holds(self, point: Array, slack: float) -> Any:
        return np.linalg.norm(point / self.radius) <= 1 + slack

    def _nearest(self) -> Geometry:
        return EuclideanBall(self.radius)

    def _leader(self) -> Projection:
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


class Box(Domain):
    """Coordinates between `low` and `high`, each a number or a vector; for solvers also ±inf."""

    radius: float | None = None  # See `_with_radius`.

    def __init__(self, dimension: int | None = None, *, low: Any = -1, high: Any = 1) -> None:
        self.low, self.high = _end("low", low, -math.inf), _end("high", high, math.inf)
        if np.isinf(self.low).any() or np.isinf(self.high).any():
            self.bounded = False
        sizes = {len(end) for end in (self.low, self.high) if isinstance(end, np.ndarray)}
        if len(sizes) > 1:
            raise InputError("the box's low and high differ in length")
        if np.any(self.low > self.high):
            raise InputError("the box's low is above its high")
        super().__init__(next(iter(sizes), None) if dimension is None else dimension)

    def _validate(self, dimension: int) -> None:
        if any(np.shape(end) not in ((), (dimension,)) for end in (self.low, self.high)):
            raise InputError(f"the box's low and high must have length {dimension}")

    def _comparators(self) -> Domain:
        if self.bounded:
            return self
        if self.radius is None:
            raise InputError(f"{self} is open, so it has no best point: it is for the solvers only")
        centre = np.clip(0.0, *self._ends())
        low, high = (
            np.clip(centre + side * self.radius / self._n**0.5, *self._ends()) for side in (-1, 1)
        )
        return Box(low=low, high=high)

    def _ends(self) -> tuple[Array, Array]:
        return np.zeros(self._n) + self.low, np.zeros(self._n) + self.high

    def _extent(self) -> float:
        return float(np.linalg.norm(np.abs(self._ends()).max(axis=0)))

    def _holds(self, point: Array, slack: float) -> Any:
        nearest = np.clip(point, self.low, self.high)
        return np.allclose(point, nearest, rtol=slack, atol=slack)

    def _limits(self) -> tuple[Any, Any, float, float]:
        return self.low, self.high, -math.inf, math.inf

    def _nearest(self) -> Geometry:
        return EuclideanBox(*self._ends())

    def _leader(self) -> Projection:
        return BoxLeader(*self._ends()) if self.bounded else self._comparators()._leader()


class Reals(Domain):
    """All of Rⁿ. Regret is against the point `comparator`, or the best point within `radius`."""

    bounded = False

    def __init__(
        self, dimension: int | None = None, *, radius: float | None = None, comparator: Any = None
    ) -> None:
        if radius is not None and comparator is not None:
            raise InputError("give reals a radius or a comparator, not both")
        self.radius = None if radius is None else check.positive("radius", radius)
        self.comparator = None
        if comparator is not None:
            self.comparator = check.vector("comparator", comparator, dimension)
        super().__init__(dimension if self.comparator is None else len(self.comparator))

    def _comparators(self) -> Domain:
        if self.comparator is not None:
            return Box(low=self.comparator, high=self.comparator)
        if self.radius is None:
            raise InputError(
                "an unbounded domain has no best point: give reals(radius=...) or "
                "reals(comparator=[...])"
            )
        return Ball(self.dimension, radius=self.radius)

    def _holds(self, point: Array, slack: float) -> Any:
        return True

    def _nearest(self) -> Geometry:
        return EuclideanBox(np.full(self._n, -math.inf), np.full(self._n, math.inf))

    def _leader(self) -> Projection:
        return self._comparators()._leader()


DOMAINS = catalogue(Simplex, FullSimplex, Ball, Box, Reals)


def as_domain(domain: Any, dimension: int | None = None) -> Domain:
    built: Domain = build("domain", domain, Domain, DOMAINS)
    return built if dimension is None else built._sized(dimension)
