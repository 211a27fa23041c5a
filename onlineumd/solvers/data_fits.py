"""The four fits to a user's table."""

import os
from typing import Any, Unpack

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.envs.built_in import keeping_notes
from onlineumd.envs.links import ABSOLUTE, HINGE, LOGISTIC, SQUARED
from onlineumd.errors import InputError
from onlineumd.solvers.objective import Penalty
from onlineumd.solvers.problem import SparseMatrix, finite_sparse, is_sparse
from onlineumd.solvers.row_mean import RowMean
from onlineumd.tables import NumericTable, options_from, read_examples
from onlineumd.tables.arguments import ColumnKey, Reading, TableLike
from onlineumd.tables.reader import read_targets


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


def _with_ones(rows: Any) -> Any:
    from scipy import sparse

    parts = [rows, np.ones((rows.shape[0], 1))]
    return sparse.hstack(parts, format="csr") if is_sparse(rows) else np.hstack(parts)


class _DataFit(RowMean):
    _link: int
    l1 = l2 = 0.0

    @keeping_notes
    def __init__(
        self,
        features: TableLike | SparseMatrix,
        targets: TableLike | None = None,
        scale: float = 1,
        *,
        target: ColumnKey | None = None,
        l1: float = 0,
        l2: float = 0,
        intercept: bool = False,
        **reading: Unpack[Reading],
    ) -> None:
        self.scale = check.positive("scale", scale)
        names = None
        penalties = {"l1": check.number("l1", l1, 0), "l2": check.number("l2", l2, 0)}
        self._set_added(**penalties, intercept=check.flag("intercept", intercept))
        if isinstance(features, str | os.PathLike):
            self.features = features
        if is_sparse(features):
            rows = finite_sparse("features", features)
            answers = read_targets(targets, target)
            if len(answers.values) != rows.shape[0]:
                raise InputError(
                    f"features has {rows.shape[0]} rows, for {len(answers.values)} targets"
                )
        else:  # The order of the rows does not matter here.
            options = options_from({"order": "file", **reading}, features=True)
            table, answers = read_examples(features, targets, target, options)
            rows = table._require_complete().values
            names = table.names
        answers._require_complete()
        column = signs(answers) if self._link in (LOGISTIC, HINGE) else answers.values[:, 0]
        n = rows.shape[1]
        rows = rows * self.scale
        super().__init__(_with_ones(rows) if intercept else rows, column, self._link)
        if intercept:
            names = [*(names or (f"column {i + 1}" for i in range(n))), "intercept"]
        self._details["names"] = names
        if self.l1 or self.l2:
            penalised = np.arange(n + 1 if intercept else n) < n
            self._penalty = Penalty(self.l1 * penalised, self.l2 * penalised)


class LeastSquares(_DataFit):
    """The mean of (⟨row, x⟩ − target)².

    The default domain is the unit ball.

    Args:
        features: a table or a sparse matrix, with a row per example.
        targets: one for each row, unless they are a column of `features`.
        scale: multiplies the features.
        target: with one table, its column of targets; by default the last.
        l1: adds l1·‖x‖₁.
        l2: adds l2·‖x‖₂².
        intercept: add a last coordinate for a constant. It has no penalty, but is in the domain.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.LeastSquares([[1], [2], [3]], [2, 4, 6])
        >>> ou.solve(problem, "reals").x.round(3)
        array([2.])
    """

    _link = SQUARED


class Logistic(_DataFit):
    """The mean of ln(1 + exp(−label·⟨row, x⟩)), with labels ±1 or 0 and 1.

    The default domain is the unit ball.

    Args:
        features: a table or a sparse matrix, with a row per example.
        targets: one for each row, unless they are a column of `features`.
        scale: multiplies the features.
        target: with one table, its column of targets; by default the last.
        l1: adds l1·‖x‖₁.
        l2: adds l2·‖x‖₂².
        intercept: add a last coordinate for a constant. It has no penalty, but is in the domain.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Logistic([[1], [1], [1]], [1, 1, 0])
        >>> ou.solve(problem, "reals").x.round(3)
        array([0.693])
    """

    _link = LOGISTIC


class Hinge(_DataFit):
    """The mean of max(0, 1 − label·⟨row, x⟩), with labels ±1 or 0 and 1.

    The default domain is the unit ball.

    Args:
        features: a table or a sparse matrix, with a row per example.
        targets: one for each row, unless they are a column of `features`.
        scale: multiplies the features.
        target: with one table, its column of targets; by default the last.
        l1: adds l1·‖x‖₁.
        l2: adds l2·‖x‖₂².
        intercept: add a last coordinate for a constant. It has no penalty, but is in the domain.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Hinge([[2], [-2]], [1, -1], l2=0.01)
        >>> ou.solve(problem, "reals").x.round(3)
        array([0.5])
    """

    _link = HINGE


class LeastAbsolute(_DataFit):
    """The mean of `abs(⟨row, x⟩ − target)`.

    The default domain is the unit ball.

    Args:
        features: a table or a sparse matrix, with a row per example.
        targets: one for each row, unless they are a column of `features`.
        scale: multiplies the features.
        target: with one table, its column of targets; by default the last.
        l1: adds l1·‖x‖₁.
        l2: adds l2·‖x‖₂².
        intercept: add a last coordinate for a constant. It has no penalty, but is in the domain.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.LeastAbsolute([[1], [1], [1]], [1, 2, 90])
        >>> ou.solve(problem, "reals").x.round(3)
        array([2.])
    """

    _link = ABSOLUTE
