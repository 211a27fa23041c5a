"""The gradient of a function that has none of its own, by finite differences."""

import math
from collections.abc import Callable

import numpy as np

from onlineumd._kernel.lanes import Array

_STEP = 6e-6  # The cube root of the rounding error, which suits a formula of the second order.


def _derivative(at: Callable[[float], float], here: float, step: float, room: Array) -> float:
    """`at(h)` is the value h further on. `room` is how far the limits are, back and forth."""
    # A function may be singular at a limit, or just beyond where it is finite.
    central = min(step, max(0.01 * room.min(), 1e-4 * step))
    for h in (central, 1e-2 * central):
        if h <= room.min() and math.isfinite(rise := at(h) - at(-h)):
            return rise / (2 * h)
    for h in (min(step, room[1] / 2), -min(step, room[0] / 2)):
        if h and math.isfinite(rise := 4 * at(h) - at(2 * h) - 3 * here):
            return rise / (2 * h)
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
