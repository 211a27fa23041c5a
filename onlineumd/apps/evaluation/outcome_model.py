"""The doubly robust estimate's model: each row's outcome on every arm, fitted on other rows."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.arguments import fits_in_memory
from onlineumd.apps.live.logs.contexts import Rows
from onlineumd.apps.live.logs.reader import Log

_FOLDS = 5
_SHRINKAGE = 20.0  # Rows' worth of pull towards the model that all arms share.


def _ridge(gram: Array, moments: Array) -> Array:
    """One for each fold."""
    penalised = gram + _SHRINKAGE * np.eye(gram.shape[-1])
    return np.linalg.solve(penalised, moments[..., np.newaxis])[..., 0]


class OutcomeModel:
    """A ridge regression on the standardised contexts, and another for each arm on what is left."""

    def __init__(self, log: Log, rng: np.random.Generator) -> None:
        self._log = log
        rows = log.answered
        self._folds = np.zeros(len(log), np.int8)
        folds = np.resize(np.arange(_FOLDS, dtype=np.int8), len(rows))
        self._folds[rows] = rng.permutation(folds)
        self._level = float(log.outcomes[rows[0]])  # Any will do, to keep the sums small.
        self._ends = np.nanmin(log.outcomes), np.nanmax(log.outcomes)
        totals = (log.contexts[each].sum(axis=0) for each in log.in_blocks(rows))
        self._centre = sum(totals) / len(rows)
        squares = (
            ((log.contexts[each] - self._centre) ** 2).sum(axis=0) for each in log.in_blocks(rows)
        )
        spread = np.sqrt(sum(squares) / len(rows))
        self._spread = np.where(spread > 0, spread, 1)

        gram, moments = self._outside_each_fold(rows)
        levels = moments[:, 0] / np.maximum(gram[:, 0, 0], 1)
        shared = _ridge(gram, moments - levels[:, np.newaxis] * gram[:, 0])
        shared[:, 0] += levels
        fits_in_memory("the model of the outcomes", shared.size * len(log.names))
        self._models = np.repeat(shared[:, np.newaxis], len(log.names), axis=1)
        for arm in np.unique(log.arms).tolist():
            gram, moments = self._outside_each_fold(rows[(log.arms == arm)[rows]])
            self._models[:, arm] += _ridge(gram, moments - np.einsum("fij,fj->fi", gram, shared))

    def _features(self, rows: Rows) -> Array:
        scaled = (self._log.contexts[rows] - self._centre) / self._spread
        return np.column_stack([np.ones(len(scaled)), scaled])

    def _outside_each_fold(self, rows: Array) -> tuple[Array, Array]:
        """For each fold, Σxxᵀ and Σxy over those of the rows that are in the other folds."""
        size = 1 + len(self._spread)
        gram = np.zeros((_FOLDS, size, size))
        moments = np.zeros((_FOLDS, size))
        for block in self._log.in_blocks(rows):
            features = self._features(block)
            outcomes = self._log.outcomes[block] - self._level
            for fold in range(_FOLDS):
                inside = self._folds[block] == fold
                gram[fold] += features[inside].T @ features[inside]
                moments[fold] += outcomes[inside] @ features[inside]
        return gram.sum(axis=0) - gram, moments.sum(axis=0) - moments

    def expected(self, rows: slice) -> Array:
        """A row for each of these decisions, with a column for each arm."""
        features = self._features(rows)
        folds = self._folds[rows]
        expected = np.zeros((len(folds), len(self._log.names)))
        for fold in range(_FOLDS):
            expected[folds == fold] = features[folds == fold] @ self._models[fold].T
        return (self._level + expected).clip(*self._ends)
