"""Keeping one wild value from setting a feature's scale for good.

A scale is the feature's largest size so far, and its penalty grows with the square. So a value far
beyond a well-tried scale is clipped to it, unless such values become the rule. And a scale that has
long been far above every value is taken back, and the feature is then learnt afresh.
"""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, maximum, where

_TRIED = 8.0  # The values that a scale must have seen, or that must outvote it.
_LONG = 16.0


@kernels
class Outliers(NamedTuple):
    """Only values other than 0 count. Each array has a number for each feature."""

    tolerance: float  # The factor that is "far".
    seen: Vector
    too_large: Vector  # How many more of the latest were far above the scale than were not.
    too_small: Vector  # How many of the latest, in a row, were far below it,
    largest_small: Vector  # and the largest of those.

    def tamed(self, i: int, value: Number, scale: Number) -> Number:
        is_trusted = (self.seen[i] >= _TRIED) & (self.too_large[i] < _TRIED) & (scale > 0.0)
        is_wild = is_trusted & (absolute(value) > self.tolerance * scale)
        return where(is_wild, where(value > 0.0, scale, -scale), value)

    def fitter_scale(self, i: int, value: Number, scale: Number) -> Number:
        """Count a value that is being learnt. Returns a scale to start again with, or 0."""
        size = absolute(value)
        counts = size > 0.0
        self.seen[i] += where(counts, 1.0, 0.0)
        vote = where(size > self.tolerance * scale, 1.0, -1.0)
        self.too_large[i] = maximum(self.too_large[i] + where(counts, vote, 0.0), 0.0)

        far = maximum(self.seen[i] / 4, self.tolerance)  # The more was learnt, the more is lost.
        is_usual = size * far >= scale
        streak = where(counts, where(is_usual, 0.0, self.too_small[i] + 1.0), self.too_small[i])
        largest = where(streak > 0.0, maximum(size, self.largest_small[i]), 0.0)
        restarts = streak >= _LONG
        self.too_small[i] = where(restarts, 0.0, streak)
        self.largest_small[i] = where(restarts, 0.0, largest)
        return where(restarts, largest, 0.0)
