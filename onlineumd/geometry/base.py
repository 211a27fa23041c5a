"""The class that users extend for a set of their own, and the base of the built-in domains."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.native import wants_jit
from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd._support.calls import Named
from onlineumd._support.labels import ByCoordinate, labels_of
from onlineumd._support.scales import require_supported
from onlineumd.errors import InputError
from onlineumd.geometry.contracts import (
    FixedPoint,
    Geometry,
    LinkedComparator,
    Projection,
    Region,
    linked_comparator,
)
from onlineumd.geometry.domain_record import domain_record
from onlineumd.geometry.limits import SLACK, Limits
from onlineumd.geometry.points import NearItsProjection, projection
from onlineumd.geometry.projections.leaders import BallLeader
from onlineumd.geometry.users_domain import DomainHost, ask

_NEEDED = {
    "project": "project(point), which returns the nearest point of the set",
    "best_point": "best_point(losses), which returns the x of the set that minimises ⟨losses, x⟩",
}


class Domain(Named, ByCoordinate):
    """A closed convex set. Subclass this with `project` and `best_point` for one of your own.

    Points are vectors, so flatten a matrix. You may also define `contains`, if you have a quicker
    test than projecting the point.

    Args:
        dimension: the number of coordinates; by default that of the environment or the input. A
            subclass may instead set it as an attribute.

    Attributes:
        bounded: False for a set with no best point, which only the solvers take.
        jit: True compiles the three methods and what they call.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> class Cube(ou.Domain):
        ...     def project(self, point):
        ...         return np.clip(point, 0, 1)
        ...     def best_point(self, losses):
        ...         return np.where(losses < 0, 1.0, 0.0)
        >>> ou.check_domain(Cube(2))
        >>> ou.simulate([[1, -1], [1, -1]], "ogd(step=0.25)", domain=Cube())[0].next_action
        array([[0. , 0.5]])
    """

    dimension: int | None = None
    bounded = True
    jit: ClassVar[bool] = False

    def __init__(self, dimension: int | None = None) -> None:
        self._set_dimension(self.dimension if dimension is None else dimension)

    def project(self, point: Array) -> Array:
        """The x in the domain that minimises ‖x − point‖₂.

        Args:
            point: any vector of the domain's dimension.

        Example:
            >>> import onlineumd as ou
            >>> ou.Ball().project([3, 4])
            array([0.6, 0.8])
        """
        raise self._lacks("project")

    def best_point(self, losses: Array) -> Array:
        """An x in the domain that minimises ⟨losses, x⟩.

        Args:
            losses: a loss for each coordinate.

        Example:
            >>> import onlineumd as ou
            >>> ou.Simplex().best_point([2, 1, 1])
            array([0. , 0.5, 0.5])
        """
        raise self._lacks("best_point")

    def contains(self, point: VectorLike) -> bool:
        """Whether the point is in the domain, up to rounding.

        Args:
            point: any vector.

        Example:
            >>> import onlineumd as ou
            >>> ou.Simplex().contains([0.5, 0.6])
            False
        """
        rounding = check.precision(point)
        vector = check.floats("the point", point)
        if vector.ndim != 1 or not vector.size or self.dimension not in (None, len(vector)):
            return False
        slack = max(SLACK, (4 + math.sqrt(len(vector))) * rounding)
        domain = self._aligned(labels_of(point))
        return bool(np.isfinite(vector).all() and domain._contains_exactly(vector, slack))

    # What follows is private: how the rest of the package sees a domain. Each method here needs
    # only the three above. A built-in domain overrides those for which it knows better.

    _is_built_in = False
    _scale: float | None = None  # See `_with_radius`.

    def _limits(self) -> Limits | None:
        """Its description, if it is a box, a sum and a ball."""
        return None

    def _compiled_projection(self) -> Geometry:
        """The Euclidean projection, for compiled code."""
        return self._host().nearest()

    def _compiled_leader(self) -> Projection:
        """The linear maximiser over the comparators, for compiled code."""
        if self.bounded:
            return self._host().leader()
        return self._comparator_set()._compiled_leader()

    def _compiled_region(self) -> Region:
        """A quick test of a point, for compiled code."""
        if limits := self._limits():
            return limits.region(dimension_of(self))
        if self._defines("contains"):
            return self._host().region()
        return NearItsProjection(self._compiled_projection(), SLACK, np.zeros(dimension_of(self)))

    def _checked_projection(self, point: Array) -> Array:
        """`project`, with its answer checked."""
        return ask(self, "project", point)

    def _checked_best_point(self, losses: Array) -> Array:
        """`best_point`, likewise."""
        return ask(self, "best_point" if losses.any() else "project", np.array(losses, float))

    def _contains_exactly(self, point: Array, slack: float) -> Any:
        distance = np.abs(self._checked_projection(point) - point).max()
        return distance <= slack * max(1, np.abs(point).max())

    @property
    def _given_size(self) -> float:
        """Of the numbers that a built-in domain was given, such as its radius."""
        return 1.0

    def _require_supported_size(self) -> None:
        require_supported(f"the size of {self}", self._given_size)

    def _largest_norm(self) -> float:
        """An upper bound on ‖x‖₂."""

        def of_its_box() -> float:
            axes = (np.eye(1, dimension_of(self), i)[0] for i in range(dimension_of(self)))
            sizes = [
                max(self._checked_best_point(-axis) @ axis, -self._checked_best_point(axis) @ axis)
                for axis in axes
            ]
            return float(np.linalg.norm(sizes))

        return self._remembered("extent", of_its_box) if self.bounded else math.inf

    def _binding_constraints(self, x: Array, gradient: Array) -> str | None:
        """In words, the constraints that x is up against."""
        if limits := self._limits():
            return limits.binding(x)
        if not (steepest := np.abs(gradient).max()):
            return None
        step = 1e-7 * (np.abs(x).max() or 1) * (gradient / steepest)
        pushed_back = np.abs(self._checked_projection(x - step) - (x - step)).max()
        return "x is on its boundary" if pushed_back > 0.1 * np.abs(step).max() else None

    def _comparator_set(self) -> Domain:
        """The bounded set against which regret is measured."""
        if self.bounded:
            return self
        if self._scale is None:
            raise InputError(f"{self} is open, so it has no best point: it is for the solvers only")
        return _ComparatorBall(
            dimension_of(self),
            self._scale + np.linalg.norm(self._checked_projection(np.zeros(dimension_of(self)))),
        )

    @property
    def _has_comparators(self) -> bool:
        return self.bounded

    def _with_radius(self, radius: float) -> Self:
        """An unbounded domain, with a scale for a solver's steps."""
        scaled = self._fresh()
        vars(scaled)["_scale"] = radius
        return scaled

    # The rest is the same for every domain.

    @property
    def _is_compiled(self) -> bool:
        return self._is_built_in or wants_jit(self)

    def _defines(self, method: str) -> bool:
        """Whether a user's class does."""
        ours = BuiltInDomain if isinstance(self, BuiltInDomain) else Domain
        return getattr(type(self), method) is not getattr(ours, method)

    def _lacks(self, method: str) -> InputError:
        return InputError(f"the domain {type(self).__name__} must define {_NEEDED[method]}")

    def _host(self) -> DomainHost:
        return DomainHost(self, tuple(filter(self._defines, (*_NEEDED, "contains"))))

    def _checked(self) -> Self:
        """Ready for use. A user's class may have changed since it last was, so it starts afresh."""
        needed = _NEEDED if self.bounded else ["project"]
        for method in needed:
            if not self._defines(method):
                raise self._lacks(method)
        fresh = self._fresh()
        fresh._set_dimension(self.dimension)
        return fresh

    def _fresh(self) -> Self:
        fresh = copy.copy(self)
        vars(fresh)["_memo"] = {}
        return fresh

    def _remembered(self, key: object, compute: Callable[[], float]) -> float:
        """For what every replicate and every cell of a sweep would compute again."""
        memo = vars(self).setdefault("_memo", {})
        if key not in memo:
            memo[key] = compute()
        return memo[key]

    def _set_dimension(self, dimension: Any) -> None:
        if dimension is not None:
            dimension = check.integer("dimension", dimension)
            check.fits_in_memory(f"dimension {dimension}", 16 * dimension)
            self._validate(dimension)
        vars(self)["dimension"] = dimension

    def _validate(self, dimension: int) -> None:
        """Refuse a dimension that does not go with the other arguments."""

    def _with_dimension(self, dimension: int) -> Self:
        if self.dimension == dimension:
            return self
        if self.dimension is not None:
            raise InputError(f"the domain {self} does not have the dimension needed, {dimension}")
        sized = self._fresh()
        sized._set_dimension(dimension)
        return sized

    def _compiled_comparator(self, width: int) -> LinkedComparator:
        return linked_comparator(FixedPoint(self._compiled_leader()), width)

    def _as_record(self, names: set[str], kept: list[Any]) -> tuple[Any, ...]:
        """For a user's compiled code, which mentions these `names`."""
        return domain_record(self, names, kept)

    def _contains_to_rounding(self, point: Array) -> bool:
        """Like `contains`, but it allows for rounding even if a user's own does not."""
        if self._defines("contains") and ask(self, "contains", point.astype(float)):
            return True
        return Domain.contains(self, point)

    def _rounded_into(self, point: Array) -> Array:
        """A point that is in the domain only to single precision, moved into it."""
        return point if self._contains_exactly(point, SLACK) else self._checked_projection(point)

    def _checked_point(self, source: str, point: Any) -> Array:
        """What a user's code returned, as a point of the domain."""
        given = check.point(f"what {source} returns", point, dimension_of(self))
        if not self._contains_to_rounding(given):
            raise InputError(f"{source} returned {given}, outside the domain {self}")
        return self._rounded_into(given.astype(float))


DomainLike: TypeAlias = Domain | type[Domain] | str
"""A domain, its class, or its call as on the command line, such as "ball(3, radius=2)"."""


class BuiltInDomain(Domain):
    """It defines `_compiled_projection` and `_contains_exactly`.

    A bounded one also defines `_compiled_leader` and `_largest_norm`.
    """

    _is_built_in = True

    def project(self, point: VectorLike) -> Array:
        """The x in the domain that minimises ‖x − point‖₂.

        Args:
            point: any vector of the domain's dimension.

        Example:
            >>> import onlineumd as ou
            >>> ou.Ball().project([3, 4])
            array([0.6, 0.8])
        """
        return self._aligned(labels_of(point))._checked_projection(check.vector("the point", point))

    def best_point(self, losses: VectorLike) -> Array:
        """An x in the domain that minimises ⟨losses, x⟩.

        Ties are shared evenly.

        Args:
            losses: a loss for each coordinate.

        Example:
            >>> import onlineumd as ou
            >>> ou.Simplex().best_point([2, 1, 1])
            array([0. , 0.5, 0.5])
        """
        return self._aligned(labels_of(losses))._checked_best_point(
            check.vector("the losses", losses)
        )

    def _checked_projection(self, point: Array) -> Array:
        return projection(self._with_dimension(len(point))._compiled_projection(), point)

    def _checked_best_point(self, losses: Array) -> Array:
        return projection(self._with_dimension(len(losses))._compiled_leader(), -losses) + 0.0

    def _checked(self) -> Self:
        """Compiled code never calls a subclass's own methods, so they must change nothing."""
        for method, usual in (
            ("project", self._checked_projection),
            ("best_point", self._checked_best_point),
        ):
            if self.dimension is not None and self._defines(method):
                for vector in np.random.default_rng(0).normal(size=(8, dimension_of(self))) * 4:
                    if not np.allclose(ask(self, method, vector), usual(vector)):
                        raise InputError(
                            f"{type(self).__name__} overrides {method}, which compiled code never "
                            "calls on a built-in domain: subclass ou.Domain instead"
                        )
        return self


class _ComparatorBall(BuiltInDomain):
    """A ball that stands for the comparators of a user's unbounded set."""

    def __init__(self, dimension: int, radius: Any) -> None:
        self.radius = float(radius)
        super().__init__(dimension)

    def _compiled_leader(self) -> Projection:
        return BallLeader(self.radius)


def dimension_of(domain: Domain) -> int:
    """That of a domain that is in use, and so has one."""
    assert domain.dimension is not None
    return domain.dimension
