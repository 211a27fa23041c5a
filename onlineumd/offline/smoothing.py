"""The augmented Lagrangian of a mean of kinked losses, which is smooth."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents._round import EPSILON
from onlineumd.envs._links import ABSOLUTE, HINGE
from onlineumd.offline.objective import Smoothing


class Smoothed(Smoothing):
    """Each row's loss is the largest s·error over an interval of slopes s.

    Penalising the distance of s from a multiplier rounds the kink off. Moving the multipliers to
    the maximisers, again and again, leads to the exact solution although `width` stays positive.
    """

    def __init__(self, rows: Any, answers: Array, kind: int, quantile: float, width: float) -> None:
        self.rows, self.answers, self.width = rows, answers, width
        self.multipliers = np.zeros(len(self.answers))
        self.ends: tuple[Any, Any] = -quantile, 1 - quantile
        if kind == ABSOLUTE:
            self.ends = -1, 1
        elif kind == HINGE:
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
