"""The functions F that, restricted to a domain, are the paper's regularizers h = F + I_X."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd._support.calls import Named, build, catalogue
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain, DomainLike
from onlineumd.geometry.contracts import Geometry
from onlineumd.geometry.domains import Ball, Box, FullSimplex, Simplex, as_domain, is_plain_simplex
from onlineumd.geometry.points import projection
from onlineumd.geometry.projections.entropy import FlooredSoftmax, Softmax
from onlineumd.geometry.projections.euclidean import SoftThreshold
from onlineumd.geometry.projections.tsallis import FlooredTsallisSimplex, TsallisSimplex
from onlineumd.geometry.users_regularizer import RegularizerHost

_INSIDE = 1e-4


class Regularizer(Named):
    """A convex function F that gives UMD its geometry. Subclass this for one of your own.

    Define `value` and `project`, and also `gradient` to allow rules other than dual averaging.

    Attributes:
        modulus: F must be this strongly convex on the domain.
        norm: the norm for which it is: 1 for ℓ₁, or 2 for ℓ₂.
        jit: True compiles the three methods.

    Example:
        >>> import onlineumd as ou
        >>> class Steep(ou.Regularizer):
        ...     modulus = 4.0
        ...     def value(self, x):
        ...         return 2 * x @ x
        ...     def project(self, theta, domain):
        ...         return domain.project(theta / 4)
        >>> ou.check_regularizer(Steep(), ou.Ball(2))
        >>> ou.simulate([[1, -2]], ou.UMD(Steep(), step=1), domain="ball")[0].next_action
        array([[-0.25,  0.5 ]])
    """

    jit = False
    modulus: float = 1.0
    norm: int = 2

    def value(self, x: Array) -> float:
        """F(x).

        Args:
            x: a point of the domain.

        Example:
            >>> import onlineumd as ou
            >>> ou.Euclidean().value([3, 4])
            12.5
        """
        raise NotImplementedError(f"{type(self).__name__} must define value(x)")

    def gradient(self, x: Array) -> Array:
        """∇F(x), the mirror map.

        Args:
            x: a point of the domain.

        Example:
            >>> import onlineumd as ou
            >>> ou.Euclidean().gradient([3, 4])
            array([3., 4.])
        """
        raise NotImplementedError(f"{type(self).__name__} has no gradient(x)")

    def project(self, theta: Array, domain: Domain) -> Array:
        """The x in the domain that maximises ⟨θ, x⟩ − F(x), which is ∇h*(θ).

        Args:
            theta: the dual point θ.
            domain: the set to which F is restricted.

        Example:
            >>> import onlineumd as ou
            >>> ou.Entropy().project([1, 0], ou.Simplex()).round(3)
            array([0.731, 0.269])
        """
        raise NotImplementedError(f"{type(self).__name__} must define project(theta, domain)")

    def divergence(self, u: VectorLike, theta: VectorLike, domain: DomainLike) -> float:
        """The generalized Bregman divergence F(u) − F(x) − ⟨θ, u − x⟩, where x = ∇h*(θ).

        Args:
            u: any point. Outside the domain, the divergence is infinite.
            theta: the dual point θ.
            domain: the set to which F is restricted.

        Example:
            >>> import onlineumd as ou
            >>> round(ou.Entropy().divergence([1, 0], [0, 0], "simplex"), 4)  # ln 2
            0.6931
        """
        theta = check.vector("theta", theta)
        u = check.vector("u", u, len(theta))
        domain = as_domain(domain, len(theta))
        if not domain._contains_to_rounding(u):
            return np.inf
        x = np.asarray(self.project(theta, domain))
        return float(self.value(u) - self.value(x) - theta @ (u - x))

    @property
    def _is_built_in(self) -> bool:
        """False also for a user's subclass of a built-in, which may override anything."""
        return type(self).__module__.startswith("onlineumd.")

    @property
    def _has_mirror(self) -> bool:
        return type(self).gradient is not Regularizer.gradient

    def _compiled_geometry(self, domain: Domain) -> Geometry:
        """What the loop calls. Refuses a domain that does not go with this regularizer."""
        check.positive(f"{self}.modulus", self.modulus)
        if self.norm not in (1, 2):
            raise InputError(f"{self}.norm must be 1 or 2, not {self.norm!r}")
        return RegularizerHost(self, domain).geometry()

    def _dual_point(self, x: Array) -> Array:
        """A θ that projects onto x."""
        if not self._has_mirror:
            raise InputError(f"{self} needs a gradient(x) to start from a given point")
        with np.errstate(divide="ignore", invalid="ignore"):
            theta = np.asarray(self.gradient(x), dtype=float)
        if not np.isfinite(theta).all():
            raise InputError(f"{self} cannot start from a point with a zero weight")
        return theta

    def _far_points(self, domain: Domain, theta: Array) -> Iterator[Array]:
        """Where D_h(·, x; θ) may peak: exact if this and the domain are built in, else a search."""
        ranks = theta.argsort().argsort()
        n = len(theta)
        steepest = np.arange(n) == np.abs(theta).argmax()
        directions = [ranks - n, np.ones(n), theta, np.where(steepest, theta, 0.0)]
        if not (isinstance(self, _BuiltIn) and domain._is_built_in):
            for axis in np.eye(min(n, 200), n, dtype=int):
                directions += [-axis, axis]
        for direction in directions:
            yield domain._checked_best_point(direction.astype(float))

    def _first_point(self, domain: Domain, theta: Array) -> Array:
        return np.asarray(self.project(theta, domain))

    def _max_divergence(self, domain: Domain, theta: Array) -> float:
        """D: the largest divergence from ∇h*(θ) to a comparator."""
        x = self._first_point(domain, theta)
        points = self._far_points(domain._comparator_set(), theta)
        return max(0.0, *(self._rise(x, u, theta) for u in points))

    def _rise(self, x: Array, u: Array, theta: Array) -> float:
        """A barrier is infinite at the edge of the domain, so it is measured a little inside."""
        with np.errstate(all="ignore"):
            with contextlib.suppress(ArithmeticError, ValueError):
                if np.isfinite(rise := self.value(u) - self.value(x) - theta @ (u - x)):
                    return float(rise)
            u = u + _INSIDE * (x - u)
            rise = self.value(u) - self.value(x) - theta @ (u - x)
        return check.number(f"{self}.value at {u.round(4)}", rise)


RegularizerLike: TypeAlias = Regularizer | type[Regularizer] | str
"""A regularizer, its class, or its call as on the command line, such as "elastic_net(0.1)"."""


class _BuiltIn(Regularizer):
    """A sum of equal terms, one per coordinate, with a compiled projection."""

    def value(self, x: VectorLike) -> float:
        """F(x).

        Args:
            x: a point of the domain.

        Example:
            >>> import onlineumd as ou
            >>> ou.Euclidean().value([3, 4])
            12.5
        """
        return float(self._terms(np.asarray(x, dtype=float)).sum())

    def project(self, theta: VectorLike, domain: DomainLike) -> Array:
        """The x in the domain that maximises ⟨θ, x⟩ − F(x), which is ∇h*(θ).

        Args:
            theta: the dual point θ.
            domain: the set to which F is restricted.

        Example:
            >>> import onlineumd as ou
            >>> ou.Entropy().project([1, 0], ou.Simplex()).round(3)
            array([0.731, 0.269])
        """
        theta = check.vector("theta", theta)
        return projection(self._compiled(as_domain(domain, len(theta))), theta)

    def _terms(self, x: Array) -> Array:
        raise NotImplementedError

    def _compiled(self, domain: Domain) -> Geometry:
        raise NotImplementedError

    def _compiled_geometry(self, domain: Domain) -> Geometry:
        return self._compiled(domain) if self._is_built_in else super()._compiled_geometry(domain)

    def _far_points(self, domain: Domain, theta: Array) -> Iterator[Array]:
        if isinstance(domain, Box):
            low, high = domain._ends()
            rise = self._terms(high) - self._terms(low) - theta * (high - low)
            yield np.where(rise > 0, high, low)
        else:
            yield from super()._far_points(domain, theta)

    def _max_divergence(self, domain: Domain, theta: Array) -> float:
        if theta.any() or not self._is_built_in:
            return super()._max_divergence(domain, theta)
        key = type(self), *vars(self).values()
        return domain._remembered(key, functools.partial(super()._max_divergence, domain, theta))

    def _simplex(self, domain: Domain) -> Simplex:
        if not isinstance(domain, Simplex):
            raise InputError(
                f"{self} is a regularizer for weights that sum to 1, not for the domain {domain}: "
                "use euclidean (ogd) there"
            )
        return domain


class Euclidean(_BuiltIn):
    """F(x) = ½‖x‖₂², on any domain. It makes UMD gradient descent.

    Example:
        >>> import onlineumd as ou
        >>> ou.Euclidean().project([3, 4], ou.Ball())
        array([0.6, 0.8])
    """

    def gradient(self, x: VectorLike) -> Array:
        """∇F(x), the mirror map.

        Args:
            x: a point of the domain.

        Example:
            >>> import onlineumd as ou
            >>> ou.Euclidean().gradient([3, 4])
            array([3., 4.])
        """
        return np.array(x, dtype=float)

    def _terms(self, x: Array) -> Array:
        return 0.5 * x * x

    def _compiled(self, domain: Domain) -> Geometry:
        return domain._compiled_projection()


class Entropy(_BuiltIn):
    """F(x) = Σ x log x, on the simplex. It makes UMD exponential weights.

    Example:
        >>> import onlineumd as ou
        >>> ou.Entropy().project([3, 1, 0, -2], ou.Simplex(floor=0.1))
        array([0.7, 0.1, 0.1, 0.1])
    """

    norm = 1

    def gradient(self, x: VectorLike) -> Array:
        """∇F(x), the mirror map.

        Args:
            x: a point of the domain.

        Example:
            >>> import onlineumd as ou
            >>> ou.Entropy().gradient([0.5, 0.5]).round(3)
            array([0.307, 0.307])
        """
        return np.asarray(1 + np.log(np.asarray(x)))

    def _terms(self, x: Array) -> Array:
        return np.asarray(x * np.log(np.where(x > 0, x, 1)))

    def _first_point(self, domain: Domain, theta: Array) -> Array:
        """The usual start is known, which spares a first run the compiling of one more kernel."""
        if self._is_built_in and is_plain_simplex(self._simplex(domain)) and not theta.any():
            return np.full(len(theta), 1 / len(theta))
        return super()._first_point(domain, theta)

    def _compiled(self, domain: Domain) -> Geometry:
        simplex = self._simplex(domain)
        return (
            Softmax()
            if is_plain_simplex(simplex)
            else simplex._with_cap(FlooredSoftmax(simplex.floor))
        )


class Tsallis(_BuiltIn):
    """F(x) = −2 Σ √x, on the simplex. Its weights fall more slowly than exponential ones.

    Example:
        >>> import onlineumd as ou
        >>> ou.Tsallis().project([0, -10], ou.Simplex()).round(3)
        array([0.992, 0.008])
    """

    modulus = 0.5
    norm = 1

    def gradient(self, x: VectorLike) -> Array:
        """∇F(x), the mirror map.

        Args:
            x: a point of the domain.

        Example:
            >>> import onlineumd as ou
            >>> ou.Tsallis().gradient([0.25, 0.25, 0.25, 0.25])
            array([-2., -2., -2., -2.])
        """
        return np.asarray(-1 / np.sqrt(np.asarray(x)))

    def _terms(self, x: Array) -> Array:
        return np.asarray(-2 * np.sqrt(np.maximum(x, 0)))

    def _compiled(self, domain: Domain) -> Geometry:
        simplex = self._simplex(domain)
        if is_plain_simplex(simplex):
            return TsallisSimplex()
        return simplex._with_cap(FlooredTsallisSimplex(simplex.floor))


class ElasticNet(_BuiltIn):
    """F(x) = l1·‖x‖₁ + l2·‖x‖₂², on Rⁿ, a ball or a box. Its points are sparse.

    It has no mirror map, so its rule can only be dual averaging.

    Args:
        l1: the weight of the ℓ₁ norm.
        l2: the weight of the squared ℓ₂ norm, which must be positive.

    Example:
        >>> import onlineumd as ou
        >>> ou.ElasticNet(l1=1, l2=0.5).project([3, 0.5, -2], ou.Reals())
        array([ 2.,  0., -1.])
    """

    def __init__(self, l1: float = 1, l2: float = 1) -> None:
        self.l1 = check.number("l1", l1, 0)
        self.l2 = check.positive("l2", l2)
        self.modulus = 2 * self.l2

    def _terms(self, x: Array) -> Array:
        return np.asarray(self.l1 * np.abs(x) + self.l2 * x * x)

    def _dual_point(self, x: Array) -> Array:
        return np.asarray(self.l1 * np.sign(x) + 2 * self.l2 * x)

    def _far_points(self, domain: Domain, theta: Array) -> Iterator[Array]:
        if isinstance(domain, Ball):
            yield domain.best_point(theta + np.copysign(self.l1, theta))
        yield from super()._far_points(domain, theta)

    def _compiled(self, domain: Domain) -> Geometry:
        if isinstance(domain, Simplex | FullSimplex):
            raise InputError(
                f"{self} is for reals, a ball or a box: on {domain} the ℓ₁ norm is only the total "
                "weight, and promotes no sparsity"
            )
        if domain._limits() is None:
            raise InputError(f"{self} is for reals, a ball or a box, not for {domain}")
        return SoftThreshold(domain._compiled_projection(), self.l1, self.l2)


REGULARIZERS = catalogue(Euclidean, Entropy, Tsallis, ElasticNet)


def as_regularizer(regularizer: Any) -> Regularizer:
    built: Regularizer = build("regularizer", regularizer, Regularizer, REGULARIZERS)
    return built


def natural_regularizer(domain: Domain) -> Regularizer:
    return Entropy() if isinstance(domain, Simplex) else Euclidean()
