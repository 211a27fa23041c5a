"""The gradient of a function that has none of its own, by finite differences."""

import math
from collections.abc import Callable

import numpy as np

from onlineumd._kernel.lanes import Array

_STEP = 6e-6  # The cube root of the rounding error, which suits a formula of the second order.
_HIDDEN = 1e-14  # A smaller relative change in the value is mostly rounding.


# Each formula: the two points, in steps, and the weights of the function's rises there.
_CENTRAL = np.array([1, -1]), np.array([0.5, -0.5])
_ONE_SIDED = np.array([1, 2]), np.array([2, -0.5])


def _estimate(
    at: Callable[[float], float], here: float, formula: tuple[Array, Array], h: float, most: float
) -> float:
    """The step grows, up to `most`, while rounding hides the change, as in single precision."""
    slope = math.nan
    places, weights = formula
    for _ in range(4):
        if not 0 < abs(h) <= most:
            break
        rises = np.array([at(place * h) - here for place in places])
        if not np.isfinite(rises).all():
            break
        slope = float(weights @ rises) / h
        if np.abs(rises).max() > _HIDDEN * abs(here):
            break
        h *= 100
    return slope


def _derivative(at: Callable[[float], float], here: float, step: float, room: Array) -> float:
    """`at(h)` is the value h further on. `room` is how far the limits are, back and forth."""
    # A function may be singular at a limit, or just beyond where it is finite.
    central = min(step, max(0.01 * room.min(), 1e-4 * step))
    back, forth = room / 2
    for formula, h, most in (
        (_CENTRAL, central, room.min()),
        (_CENTRAL, central / 100, room.min()),
        (_ONE_SIDED, min(step, forth), forth),
        (_ONE_SIDED, -min(step, back), back),
    ):
        if math.isfinite(slope := _estimate(at, here, formula, h, most)):
            return slope
    return math.nan if room.any() else 0.0


def differences(
    value_at: Callable[[Array], float], x: Array, value: float, ends: tuple[Array, Array]
) -> Array:
    """As in SciPy, its points keep within the coordinates' `ends`, and heed no other constraint."""

    def along(i: int) -> float:
        def at(h: float) -> float:
            moved = x.copy()
            moved[i] += h
            return value_at(moved)

        room = np.maximum([x[i] - ends[0][i], ends[1][i] - x[i]], 0)
        return _derivative(at, value, _STEP * max(abs(x[i]), min(room.sum(), 1)), room)

    return np.array([along(i) for i in range(len(x))])
