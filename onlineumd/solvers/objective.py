"""What a method may ask of the function that it minimises."""

from typing import NamedTuple

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.base import Domain
from onlineumd.solvers.penalty import Penalty

MOST_CURVED = 1500  # The largest dimension in which a whole Hessian is formed.


class Plane(NamedTuple):
    """It lies below the objective without its penalty."""

    offset: float
    slope: Array


class Objective:
    smoothness: float | None = None
    lipschitz: float | None = None
    _smooth: bool | None = None  # None: unknown.
    _penalty: Penalty | None = None  # A part of what `evaluate` returns.
    _is_known = False  # Whether it is one of ours, with `_diagonal`,
    _has_root = False  # with `_root`,
    _has_duals = False  # and with `_plane` and `_fuzz`.
    _is_quadratic = False
    _piecewise = False  # Whether its Hessian jumps.

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """Return f(x) and a subgradient there. For a solver, f(x) alone will do.

        Args:
            x: a point of the domain.
        """
        raise NotImplementedError(f"{type(self).__name__} must define evaluate(x)")

    def _cancelling(self, x: Array, value: float) -> float:
        """The size of any terms that cancel in the value."""
        return 0.0

    def _smoothness(self, norm: int) -> float | None:
        """L for the ℓ₁ or ℓ₂ norm. A constant for ℓ₂ also holds for ℓ₁."""
        return self.smoothness

    def _gradient_bound(self, norm: int, domain: Domain) -> float | None:
        return self.lipschitz

    def _conditioned(self, domain: Domain) -> "Objective":
        """The same function, in the form that is best to compute with."""
        return self

    def _smoothed(self, width: float) -> "Smoothing | None":
        """A smooth stand-in, if the kinks are known."""
        return None

    def _diagonal(self) -> Array | None:
        """About the Hessian's, without the penalty."""
        return None

    def _most_columns(self) -> int:
        """How many coordinates `_root` can take at once."""
        return 0

    def _root(self, x: Array, columns: Array | None = None) -> Array:
        """R, where RᵀR is the Hessian without the penalty, in all coordinates or in these."""
        raise NotImplementedError

    def _plane(self, x: Array, move: Array | None, balanced: bool) -> Plane:
        """From the dual point that the Newton step `move` from x predicts.

        `balanced` asks that it have no slope along an intercept.
        """
        raise NotImplementedError

    def _fuzz(self, value: float) -> Array:
        """What rounding may do to a plane's slope."""
        raise NotImplementedError

    def _no_minimiser(self, x: Array, tolerance: float, ends: tuple[Array, Array]) -> str | None:
        """Why the infimum on an open box is not attained, given a point that is all but optimal."""
        return None

    def _coordinate_names(self) -> list[str] | None:
        return None


class Smoothing(Objective):
    width: float

    def advance(self, x: Array, move: Array | None) -> None:
        """Move closer to the exact function."""
        raise NotImplementedError
