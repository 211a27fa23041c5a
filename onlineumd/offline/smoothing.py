"""The augmented Lagrangian of a mean of kinked losses, which is smooth."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.offline.objective import Smoothing
from onlineumd.offline.row_mean import RowMean

_OFF_THE_KINK = 1e-7  # The curvature left to such rows, which keeps Newton's step finite.


class Smoothed(RowMean, Smoothing):
    """Each row's loss is the largest s·error over an interval of slopes s.

    Penalising the distance of s from a multiplier rounds the kink off. Moving the multipliers to
    the maximisers, again and again, leads to the exact solution although `width` stays positive.
    """

    _piecewise = True

    def __init__(self, exact: RowMean, width: float) -> None:
        vars(self).update(vars(exact), _smooth=True)
        self.width, self.ends = width, exact._slope_range()
        self.multipliers = np.zeros(len(self._answers))

    def _terms(self, predictions: Array) -> Array:
        errors = predictions - self._answers
        slopes = np.clip(self.multipliers + errors / self.width, *self.ends)
        return np.array(
            [slopes * errors - self.width / 2 * (slopes - self.multipliers) ** 2, slopes]
        )

    def _bends(self, slopes: Array) -> Array:
        return (((slopes > self.ends[0]) & (slopes < self.ends[1])) + _OFF_THE_KINK) / self.width

    def _diagonal(self) -> Array:
        return super()._diagonal() / self.width

    def advance(self, x: Array, move: Array | None) -> None:
        self.multipliers = self._duals(x, move)
