"""Means over the rows of a table of a loss of the prediction ⟨row, x⟩."""

import os
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.envs._links import ABSOLUTE, HINGE, LOG_WEALTH, LOGISTIC, SQUARED, link_rows
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Ball, Domain
from onlineumd.offline.problem import Problem, finite_sparse, is_sparse, top_eigenvalue
from onlineumd.offline.smoothing import Smoothed
from onlineumd.tables import NumericTable, options_from, read_examples
from onlineumd.tables.reader import read_targets

_CURVATURE = {SQUARED: 2.0, LOGISTIC: 0.25}  # The largest second derivative of a smooth link.
_GRAM_FROM = 4  # Rows per column from which least squares goes through the Gram matrix.


def signs(targets: NumericTable) -> Array:
    """Class labels as ±1, from ±1 or from 0 and 1."""
    labels = targets.values[:, 0]
    wrong = (labels != 1) & (labels != (-1 if (labels == -1).any() else 0))
    if wrong.any():
        at = int(wrong.argmax())
        raise InputError(
            f"{targets._cell(at, 0)}: labels must be ±1, or 0 and 1, not {labels[at]:g}"
        )
    return np.where(labels == 1, 1.0, -1.0)


class RowMean(Problem):
    """On rows and targets that are already checked."""

    def __init__(self, rows: Any, answers: Array, kind: int, quantile: float = 0.5) -> None:
        self._rows, self._answers = rows, np.array(answers, dtype=float)
        self._kind, self._quantile = kind, quantile
        count, n = rows.shape
        self.domain, self._smooth = Ball(n), kind in (*_CURVATURE, LOG_WEALTH)
        self._gram = None
        if kind == SQUARED and count >= _GRAM_FROM * n:
            self._gram, self._moment = rows.T @ rows / count, rows.T @ answers / count
            self._magnitude = float(answers @ answers) / count

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self._gram is not None:
            half = self._gram @ x - self._moment
            return max(float(x @ (half - self._moment)) + self._magnitude, 0.0), 2 * half
        count = len(self._answers)
        losses, slopes = both = np.empty((2, count))
        link_rows(self._kind, self._quantile, self._rows @ x, self._answers, both)
        return float(losses.mean()), self._rows.T @ slopes / count

    def _smoothed(self, width: float) -> Smoothed | None:
        if self._smooth:
            return None
        return Smoothed(self._rows, self._answers, self._kind, self._quantile, width)

    def _squares(self) -> Any:
        return self._rows.multiply(self._rows) if is_sparse(self._rows) else self._rows**2

    def _smoothness(self, norm: int) -> float | None:
        if self._kind not in _CURVATURE:
            return None
        count, n = self._rows.shape
        if norm == 1:
            top = float(self._squares().mean(axis=0).max())
        elif (gram := self._gram) is not None:
            top = top_eigenvalue(lambda v: gram @ v, n)
        else:
            top = top_eigenvalue(lambda v: self._rows.T @ (self._rows @ v) / count, n)
        return _CURVATURE[self._kind] * top

    def _gradient_bound(self, norm: int, domain: Domain) -> float | None:
        if self._kind in (SQUARED, LOG_WEALTH):
            return None
        if norm == 1:  # The other links have slopes of at most 1.
            return float(abs(self._rows).mean(axis=0).max())
        return float(np.sqrt(self._squares().sum(axis=1)).mean())


class _DataFit(RowMean):
    _link: int

    def __init__(
        self,
        features: Any,
        targets: Any = None,
        scale: float = 1,
        *,
        target: Any = None,
        **reading: Any,
    ) -> None:
        """With one table, `target` names its column of targets, by default the last.

        `scale` multiplies the features. Other keywords go to `read_table`.
        """
        self.scale = check.positive("scale", scale)
        if isinstance(features, str | os.PathLike):
            self.features = features
        if is_sparse(features):
            rows, answers = finite_sparse("features", features), read_targets(targets, target)
            if len(answers.values) != rows.shape[0]:
                raise InputError(
                    f"features has {rows.shape[0]} rows, for {len(answers.values)} targets"
                )
        else:  # The order of the rows does not matter here.
            options = options_from({"order": "file", **reading}, features=True)
            table, answers = read_examples(features, targets, target, options)
            rows = table._require_complete().values
        answers._require_complete()
        column = signs(answers) if self._link in (LOGISTIC, HINGE) else answers.values[:, 0]
        super().__init__(rows * self.scale, column, self._link)


class LeastSquares(_DataFit):
    """The mean of (⟨row, x⟩ − target)²."""

    _link = SQUARED


class Logistic(_DataFit):
    """The mean of ln(1 + exp(−label·⟨row, x⟩)), with labels ±1 or 0 and 1."""

    _link = LOGISTIC


class Hinge(_DataFit):
    """The mean of max(0, 1 − label·⟨row, x⟩), with labels ±1 or 0 and 1."""

    _link = HINGE


class LeastAbsolute(_DataFit):
    """The mean of |⟨row, x⟩ − target|."""

    _link = ABSOLUTE
