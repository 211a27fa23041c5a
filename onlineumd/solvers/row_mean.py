"""The mean over rows of a loss of the prediction ⟨row, x⟩, with its curvature and dual."""

import copy
import math
from typing import Any

import numpy as np

from onlineumd._kernel.elementary import EPSILON
from onlineumd._kernel.lanes import Array
from onlineumd.envs.links import ABSOLUTE, HINGE, LOG_WEALTH, LOGISTIC, PINBALL, SQUARED, link_rows
from onlineumd.errors import brief
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Ball
from onlineumd.solvers.metrics import unit_scales
from onlineumd.solvers.objective import MOST_CURVED, Objective, Plane, Smoothing
from onlineumd.solvers.problem import Problem, is_sparse, root_of, top_eigenvalue


def _pins_every_direction(rows: Any) -> bool:
    """Whether no direction leaves all these rows' margins as they are."""
    if not rows.shape[1] <= min(rows.shape[0], MOST_CURVED):
        return False
    gram = rows.T @ rows
    gram = gram.toarray() if hasattr(gram, "toarray") else gram
    scales = unit_scales(gram.diagonal())
    return bool(np.linalg.eigvalsh(gram / np.outer(scales, scales))[0] > 1e-10)


def separating_columns(rows: Any, labels: Array, sure: Array, ways: Array) -> Array | None:
    """Those of a direction that raises some margin and lowers none, if there is one.

    sure: the rows whose loss is all but 0 at the fit. Only they can be separated.
    ways: for each column, whether its coefficient may fall and whether it may rise without end.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    columns = np.flatnonzero(ways.any(axis=0))
    if not sure.any() or not len(columns) or _pins_every_direction(rows[~sure][:, columns]):
        return None
    margins = sparse.diags(labels) @ sparse.csr_matrix(rows[:, columns])
    sizes = abs(margins).max(axis=0).toarray().ravel()
    margins = margins @ sparse.diags(1 / np.where(sizes > 0, sizes, 1))
    # The direction is rises less falls. The least ℓ₁ norm gives one with few columns.
    margins = sparse.hstack([-margins, margins]).tocsr()
    conditions = sparse.vstack([margins, sparse.csr_matrix(margins[sure].sum(axis=0))])
    wanted = np.append(np.zeros(len(labels)), sure.sum())
    bounds = [(0, None if is_open else 0) for is_open in ways[:, columns].ravel()]
    found = linprog(np.ones(len(bounds)), -conditions, -wanted, bounds=bounds)
    if not found.success:
        return None
    sizes = found.x.reshape(2, -1).sum(axis=0)
    return columns[sizes > 1e-7 * sizes.max()]


_CURVATURE = {SQUARED: 2.0, LOGISTIC: 0.25}  # The largest second derivative of a smooth link.
_GRAM_FROM = 4  # Rows per column from which least squares goes through the Gram matrix.
_OFF_THE_KINK = 1e-7  # The curvature left to such rows, which keeps Newton's step finite.
_MOST_DENSE = 2 * 10**7  # Entries of a sparse table that may be written out.


class RowMean(Problem):
    """On rows and targets that are already checked. With `intercept`, the last column is ones."""

    intercept = False
    _magnitude = 0.0
    _is_known = True

    def __init__(self, rows: Any, answers: Array, kind: int, quantile: float = 0.5) -> None:
        self._rows = rows
        self._answers = np.array(answers, dtype=float)
        self._kind = kind
        self._quantile = quantile
        count, n = rows.shape
        self.domain = Ball(n)
        self._smooth = kind in (*_CURVATURE, LOG_WEALTH)
        self._gram = None
        if kind == SQUARED and count >= _GRAM_FROM * n:
            self._gram = rows.T @ rows / count
            self._moment = rows.T @ answers / count
            self._magnitude = float(answers @ answers) / count
        squares = (
            self._squares().sum(axis=0) if is_sparse(rows) else np.einsum("ij,ij->j", rows, rows)
        )
        sizes = (
            np.sqrt(np.ravel(squares) / count),
            float(np.linalg.norm(self._answers)) / count**0.5,
        )
        self._details: dict[str, Any] = {"sizes": sizes}  # Of the columns, and of the targets.

    def _terms(self, predictions: Array) -> Array:
        """Each row's loss, and its derivative."""
        both = np.empty((2, len(predictions)))
        link_rows(self._kind, self._quantile, predictions, self._answers, both)
        return both

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self._gram is not None:
            half = self._gram @ x - self._moment
            value = max(float(x @ (half - self._moment)) + self._magnitude, 0.0)
            gradient = 2 * half
        else:
            losses, slopes = self._terms(self._rows @ x)
            value = float(losses.sum() / len(losses))
            gradient = self._rows.T @ slopes / len(losses)
        extra, slope = self._penalty.at(x) if self._penalty else (0.0, 0.0)
        return value + extra, gradient + slope

    def _cancelling(self, x: Array, value: float) -> float:
        columns, targets = self._details["sizes"]
        if self._gram is not None:
            return max(self._magnitude, float(columns @ np.abs(x)) ** 2)
        return (float(np.linalg.norm(columns * x)) + targets) * self._typical_slope(value) / 2

    def _typical_slope(self, value: float) -> float:
        if self._kind == SQUARED:
            return 2 * math.sqrt(abs(value))
        return min(abs(value), 1.0) if self._kind == LOGISTIC else 1.0

    def _slope_rounding(self, value: float) -> Array:
        return 32 * EPSILON * self._details["sizes"][0] * self._typical_slope(value)

    def _conditioned(self, domain: Domain) -> Objective:
        """Least squares becomes n + 1 rows by QR, which unlike the Gram matrix loses no digits."""
        from onlineumd.solvers.metrics import RANK, triangle, unit_scales

        if type(self).evaluate is not RowMean.evaluate:  # A user's subclass is another function.
            return _Opaque(self)
        twin = copy.copy(self)
        count, n = self._rows.shape
        twin._has_root = n <= MOST_CURVED and not (
            is_sparse(self._rows) and count * n > _MOST_DENSE
        )
        twin._is_quadratic = self._kind == SQUARED
        columns, targets = self._details["sizes"]
        if self._gram is not None and domain.bounded and count * n * n > 1e9:
            loss = 400 * EPSILON * (np.linalg.norm(columns) * domain._largest_norm() + targets) ** 2
            if loss < 1e-9 * min(self._magnitude, 1):  # Here it loses none that matter.
                return twin
        twin._gram = None
        twin._has_duals = self._kind != LOG_WEALTH
        if twin._has_root and twin._is_quadratic:
            small = np.zeros((0, n + 1))
            step = max(2048, 8 * n)
            for at in range(0, count, step):  # In blocks that stay in the cache.
                block = np.column_stack(
                    [_dense(self._rows[at : at + step]), self._answers[at : at + step]]
                )
                small = triangle(np.vstack([small, block / count**0.5]))
            scales = unit_scales(columns**2)
            if len(small) <= n or not (np.abs(small.diagonal()[:n]) > 1e-6 * scales).all():
                axes, sizes, _ = np.linalg.svd(small[:, :n] / scales)
                small = axes.T @ small
                small[np.count_nonzero(sizes > RANK * sizes[0]) :, :n] = 0
            small *= len(small) ** 0.5
            twin._rows = small[:, :n].copy()
            twin._answers = small[:, n].copy()
        return twin

    def _smoothed(self, width: float) -> Smoothing | None:
        return None if self._smooth else Smoothed(self, width)

    def _curvatures(self, slopes: Array) -> Array:
        """Each row's second derivative, from its first."""
        if self._kind == LOGISTIC:  # Far out it is all but linear, and a step needs some curvature.
            return np.abs(slopes) * (1 - np.abs(slopes)) + 1e-9 * np.abs(slopes).mean()
        return slopes**2 if self._kind == LOG_WEALTH else np.full(len(slopes), 2.0)

    def _diagonal(self) -> Array:
        return _CURVATURE.get(self._kind, 1.0) * self._details["sizes"][0] ** 2

    def _most_columns(self) -> int:
        return min(MOST_CURVED, _MOST_DENSE // len(self._answers))

    def _root(self, x: Array, columns: Array | None = None) -> Array:
        if self._gram is not None and columns is None:
            return root_of(2 * self._gram)
        weights = self._curvatures(self._terms(self._rows @ x)[1]) / len(self._answers)
        rows = self._rows if columns is None else self._rows[:, columns]
        return np.sqrt(weights)[:, np.newaxis] * _dense(rows)

    def _slope_range(self) -> tuple[Any, Any]:
        if self._kind in (HINGE, LOGISTIC):
            return np.minimum(-self._answers, 0), np.maximum(-self._answers, 0)
        others = {ABSOLUTE: (-1, 1), PINBALL: (-self._quantile, 1 - self._quantile)}
        return others.get(self._kind, (-math.inf, math.inf))

    def _duals(self, x: Array, move: Array | None) -> Array:
        slopes = self._terms(self._rows @ x)[1]
        if move is not None:
            slopes = slopes + self._curvatures(slopes) * (self._rows @ move)
        return slopes.clip(*self._slope_range())

    def _plane(self, x: Array, move: Array | None, balanced: bool) -> Plane:
        """Fenchel's inequality, row by row: loss(p) ≥ u·p − loss*(u)."""
        from scipy.special import entr

        duals = self._duals(x, move)
        if balanced and self.intercept and self._kind == SQUARED:
            ones = _dense(self._rows[:, -1:])[:, 0]
            duals -= ones * (ones @ duals) / (ones @ ones)
        elif balanced and self.intercept and (total := duals.sum()):
            heavier = duals * total > 0
            duals[heavier] *= 1 - total / duals[heavier].sum()
        if self._kind == LOGISTIC:
            terms = entr(np.abs(duals)) + entr(1 - np.abs(duals))
        elif self._kind == SQUARED:
            terms = -duals * (self._answers + duals / 4)
        else:
            terms = -duals * self._answers
        offset = float(terms.mean() - 4 * EPSILON * np.abs(terms).mean())
        return Plane(offset, self._rows.T @ duals / len(duals))

    def _squares(self) -> Any:
        return self._rows.multiply(self._rows) if is_sparse(self._rows) else self._rows**2

    def _smoothness(self, norm: int) -> float | None:
        if self._kind not in _CURVATURE or (self._penalty and self._penalty.l1.any()):
            return None
        count, n = self._rows.shape
        if norm == 1:
            top = float(self._squares().mean(axis=0).max())
        elif (gram := self._gram) is not None:
            top = top_eigenvalue(lambda v: gram @ v, n)
        else:
            top = top_eigenvalue(lambda v: self._rows.T @ (self._rows @ v) / count, n)
        return _CURVATURE[self._kind] * top + (2 * self._penalty.l2.max() if self._penalty else 0)

    def _gradient_bound(self, norm: int, domain: Domain) -> float | None:
        if self._kind in (SQUARED, LOG_WEALTH):
            return None
        l1, l2 = self._penalty or (np.zeros(1), np.zeros(1))
        extra = np.linalg.norm(l1) + (2 * l2.max() * domain._largest_norm() if l2.any() else 0)
        if extra == math.inf:
            return None
        if norm == 1:  # The other links have slopes of at most 1.
            return float(abs(self._rows).mean(axis=0).max() + extra)
        return float(np.sqrt(self._squares().sum(axis=1)).mean() + extra)

    def _no_minimiser(self, x: Array, tolerance: float, ends: tuple[Array, Array]) -> str | None:
        if self._kind != LOGISTIC:
            return None
        from onlineumd.solvers.row_mean import separating_columns

        ways = np.isinf(ends)
        losses = self._terms(self._rows @ x)[0]
        if self._penalty:
            ways &= self._penalty.l1 + self._penalty.l2 == 0
        sure = losses < max(100 * len(losses) * tolerance, 1e-4)
        columns = separating_columns(self._rows, self._answers, sure, ways)
        if columns is None:
            return None
        known = self._coordinate_names()
        names = [known[i] if known else f"column {i + 1}" for i in columns]
        subject = f"{names[0]} separates"
        if len(names) > 1:
            subject = f"{brief(', '.join(names), 200)} together separate"
        return (
            f"{subject} the labels, on some rows or on all, so no minimiser exists and the "
            "coefficients grow without end. Give l2=, or a bounded domain"
        )


class Smoothed(RowMean, Smoothing):
    """The augmented Lagrangian of kinked losses.

    Each row's loss is the largest s·error over an interval of slopes s.
    Penalising the distance of s from a multiplier rounds the kink off. Moving the multipliers to
    the maximisers, again and again, leads to the exact solution although `width` stays positive.
    """

    _piecewise = True

    def __init__(self, exact: RowMean, width: float) -> None:
        vars(self).update(vars(exact), _smooth=True)
        self.width = width
        self.ends = exact._slope_range()
        self.multipliers = np.zeros(len(self._answers))

    def _terms(self, predictions: Array) -> Array:
        errors = predictions - self._answers
        slopes = np.clip(self.multipliers + errors / self.width, *self.ends)
        return np.array(
            [slopes * errors - self.width / 2 * (slopes - self.multipliers) ** 2, slopes]
        )

    def _curvatures(self, slopes: Array) -> Array:
        return (((slopes > self.ends[0]) & (slopes < self.ends[1])) + _OFF_THE_KINK) / self.width

    def _diagonal(self) -> Array:
        return super()._diagonal() / self.width

    def advance(self, x: Array, move: Array | None) -> None:
        self.multipliers = self._duals(x, move)


class _Opaque(Objective):
    def __init__(self, problem: Objective) -> None:
        self.evaluate = problem.evaluate  # type: ignore[method-assign]


def _dense(rows: Any) -> Array:
    return np.asarray(rows.toarray() if is_sparse(rows) else rows)
