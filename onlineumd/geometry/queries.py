"""What other packages may ask of a domain or a regularizer.

The classes are public, so these members have an underscore there. Here they have plain names.
"""

from typing import Any

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.base import Domain
from onlineumd.geometry.contracts import (
    Geometry,
    LinkedComparator,
    Projection,
    Region,
)
from onlineumd.geometry.limits import Limits
from onlineumd.geometry.regularizers import Regularizer


def dimension_of(domain: Domain) -> int:
    """That of a domain that is in use, and so has one."""
    return domain._n


def with_dimension(domain: Domain, dimension: int) -> Domain:
    """The domain in this dimension, or an error if it has another."""
    return domain._sized(dimension)


def extent_of(domain: Domain) -> float:
    """An upper bound on ‖x‖₂ in the domain."""
    return domain._extent()


def limits_of(domain: Domain) -> Limits | None:
    """Its description, if it is an intersection of a box, a sum and a ball."""
    return domain._limits()


def nearest_point(domain: Domain, point: Array) -> Array:
    """`project`, with its answer checked."""
    return domain._projected(point)


def admits(domain: Domain, point: Array) -> bool:
    """Like `contains`, but it allows for rounding even if a user's own does not."""
    return domain._admits(point)


def tidied(domain: Domain, point: Array) -> Array:
    """A point that is in the domain only to single precision, moved into it."""
    return domain._tidied(point)


def admitted(domain: Domain, source: str, point: Any) -> Array:
    """What a user's code returned, as a point of the domain."""
    return domain._admitted(source, point)


def binding_constraints(domain: Domain, x: Array, gradient: Array) -> str | None:
    """In words, the constraints that x is up against."""
    return domain._binding(x, gradient)


def comparators_of(domain: Domain) -> Domain:
    """The bounded set against which regret is measured."""
    return domain._comparators()


def has_comparators(domain: Domain) -> bool:
    """Whether there is a bounded set to measure regret against."""
    return domain._has_comparators


def with_radius(domain: Domain, radius: float) -> Domain:
    """An unbounded domain, with a scale for a solver's steps."""
    return domain._with_radius(radius)


def compiled_projection(domain: Domain) -> Geometry:
    """The Euclidean projection, for compiled code."""
    return domain._nearest()


def compiled_leader(domain: Domain) -> Projection:
    """The linear maximiser over the comparators, for compiled code."""
    return domain._leader()


def compiled_region(domain: Domain) -> Region:
    """A quick test of a point, for compiled code."""
    return domain._region()


def compiled_comparator(domain: Domain, width: int) -> LinkedComparator:
    """What finds the best point in hindsight, for so many replicates at once."""
    return domain._comparator(width)


def is_plain_simplex(domain: Domain) -> bool:
    """Whether it is a simplex with no floor and no cap."""
    return getattr(domain, "_plain", False)


def has_mirror(regularizer: Regularizer) -> bool:
    """Whether it has a gradient, which mirror descent needs."""
    return regularizer._has_mirror


def compiled_geometry(regularizer: Regularizer, domain: Domain) -> Geometry:
    """What the loop calls. Refuses a domain that does not go with this regularizer."""
    return regularizer._geometry(domain)


def dual_point_of(regularizer: Regularizer, x: Array) -> Array:
    """A θ that projects onto x."""
    return regularizer._dual_of(x)


def reach_of(regularizer: Regularizer, domain: Domain, theta: Array) -> float:
    """D: the largest divergence from ∇h*(θ) to a comparator."""
    return regularizer._reach(domain, theta)
