"""What a method may ask of the function that it minimises."""

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.base import Domain


def shrunk(values: Array, by: Array | float) -> Array:
    return values - np.clip(values, -by, by)


class Penalty(NamedTuple):
    """A weight for each coordinate, which is 0 for an intercept."""

    l1: Array
    l2: Array

    def at(self, x: Array) -> tuple[float, Array]:
        """The value, and a subgradient that is 0 where x is."""
        slope = self.l1 * np.sign(x)
        half = self.l2 * x
        slope += half
        return float(slope @ x), slope + half

    def steepest(self, x: Array, gradient: Array, low: Array | float) -> Array:
        """Another subgradient of the whole objective: the one that shows a zero to be optimal."""
        at_zero = np.where(low >= 0, gradient + self.l1, shrunk(gradient, self.l1))
        return np.where(x == 0, at_zero, gradient)

    def least_on_box(
        self, offset: float, slope: Array, rounding: Array, x: Array, ends: tuple[Array, Array]
    ) -> float:
        """The minimum of the penalty plus a plane, under a loss that is never negative.

        Along an open side it may be −∞. A slope within its rounding error `rounding` of doing no
        harm then counts as harmless, and a steeper plane is flattened towards 0.
        """
        for _ in range(2):
            excess = shrunk(slope, self.l1)
            with np.errstate(divide="ignore", invalid="ignore"):
                z = np.clip(np.where(excess == 0, 0.0, -excess / (2 * self.l2)), *ends)
            runs = np.isinf(z)
            steep = runs & (np.abs(excess) > rounding)
            if not steep.any():
                z[runs] = np.clip(0.0, *ends)[runs]
                doubt = 2 * np.abs(excess[runs]) @ np.abs(x[runs])
                return offset + float(slope @ z) + self.at(z)[0] - float(doubt)
            share = float((self.l1[steep] / np.abs(slope[steep])).min()) * (1 - 1e-15)
            offset = share * offset
            slope = share * slope
        return -np.inf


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
    _has_duals = False  # and with `_plane` and `_slope_rounding`.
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

    def _slope_rounding(self, value: float) -> Array:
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
