"""The augmented Lagrangian of a mean of kinked losses, which is smooth."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents._round import EPSILON
from onlineumd.envs._links import ABSOLUTE, HINGE
from onlineumd.offline.data_fits import RowMean
from onlineumd.offline.problem import Problem


class Smoothed(Problem):
    """Each row's loss is the largest s·error over an interval of slopes s.

    Penalising the distance of s from a multiplier rounds the kink off. Moving the multipliers to
    the maximisers, again and again, leads to the exact solution although `width` stays positive.
    """

    _smooth = True

    def __init__(self, exact: RowMean, width: float) -> None:
        self.rows, self.answers, self.width = exact._rows, exact._answers, width
        self.multipliers = np.zeros(len(self.answers))
        self.ends = -exact._quantile, 1 - exact._quantile
        if exact._kind == ABSOLUTE:
            self.ends = -1, 1
        elif exact._kind == HINGE:
            self.ends = np.minimum(-self.answers, 0), np.maximum(-self.answers, 0)

    def _slopes(self, x: Array) -> tuple[Array, Array]:
        errors = self.rows @ x - self.answers
        return errors, np.clip(self.multipliers + errors / self.width, *self.ends)

    def evaluate(self, x: Array) -> tuple[float, Array]:
        errors, slopes = self._slopes(x)
        value = slopes @ errors - self.width / 2 * np.sum((slopes - self.multipliers) ** 2)
        return float(value) / len(errors), self.rows.T @ slopes / len(errors)

    def advance(self, x: Array) -> tuple[float, Array]:
        """Move the multipliers. Return the offset and slope of the plane below f that they give."""
        self.multipliers = self._slopes(x)[1]
        terms = self.multipliers * self.answers
        offset = -terms.mean() - 8 * EPSILON * np.abs(terms).mean()
        return float(offset), self.rows.T @ self.multipliers / len(terms)
