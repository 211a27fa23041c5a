"""An objective, as an environment that answers every round with the same function."""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import Labels, in_order, merely_counts, order_for
from onlineumd.envs.base import Environment, keeping_notes
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Ball
from onlineumd.offline.auto import Auto
from onlineumd.offline.objective import MOST_CURVED, Objective
from onlineumd.offline.run import TO_ROUNDING, Run
from onlineumd.tables.matrices import read_square, read_vector

if TYPE_CHECKING:
    from onlineumd.offline.solution import Solution


class Problem(Objective, Environment):
    """Subclass this with `evaluate` and a `domain`. Optional attributes, for the ℓ₂ norm:

    smoothness: the Lipschitz constant L of the gradient.
    lipschitz: a bound M on the subgradients in the domain.
    """

    _random = False
    _linear = False
    _answered = 0

    def respond(self, t: int, x: Array, rng: np.random.Generator) -> tuple[float, Array]:
        self._answered = t
        return self.evaluate(x)

    def loss_at(self, t: int, x: Array) -> tuple[float, Array]:
        return self.evaluate(x)

    def _coordinate_names(self) -> list[str] | None:
        return Environment._coordinate_names(self)

    def best_so_far(self) -> tuple[Array, float]:
        if not self._memo:
            self._memo.append(best_fixed_point(self))
        best = self._memo[0]
        return best.x, self._answered * best.fun

    def _derive_bounds(self) -> None:
        self._memo: list[Any] = []  # The solution, which all copies on this domain share.

    def __deepcopy__(self, memo: Any) -> Self:
        """The function never changes, so replicates can share its data."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin


def best_fixed_point(problem: Problem) -> "Solution":
    """The comparator of an online run on this loss, as exactly as the solver can find it."""
    domain = problem.domain._comparators()
    return Run(problem, domain, Auto(), 5000, TO_ROUNDING).finish()


class Function(Problem):
    """Your own function. It returns (value, gradient), or the value alone."""

    def __init__(
        self,
        function: Callable[[Array], Any],
        gradient: Callable[[Array], Any] | None = None,
        *,
        domain: Any = "reals",
        smoothness: float | None = None,
        lipschitz: float | None = None,
    ) -> None:
        if not callable(function) or not (gradient is None or callable(gradient)):
            raise InputError("the function and its gradient must be callable")
        self.function = function
        self.gradient = gradient
        self.domain = domain
        self.smoothness = None if smoothness is None else check.positive("smoothness", smoothness)
        self.lipschitz = None if lipschitz is None else check.positive("lipschitz", lipschitz)

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self.gradient is None:
            return self.function(x)
        return self.function(x.copy()), self.gradient(x)


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocsr")


def finite_sparse(name: str, matrix: Any) -> Any:
    matrix = matrix.tocsr().astype(float)
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"{name} must have rows and columns, but its shape is {matrix.shape}")
    if not np.isfinite(matrix.data).all():
        entries = matrix.tocoo()
        at = np.argmin(np.isfinite(entries.data))
        raise InputError(
            f"{name}, row {entries.row[at] + 1}, column {entries.col[at] + 1}: not finite"
        )
    return matrix


def top_eigenvalue(product: Callable[[Array], Array], n: int) -> float:
    """Of the positive semidefinite matrix that `product` multiplies by."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    if n <= 20:
        return float(np.linalg.eigvalsh(np.array([product(row) for row in np.eye(n)]))[-1])
    start = np.random.default_rng(0).normal(size=n)
    if not product(start).any():
        return 0.0
    operator = LinearOperator((n, n), product, dtype=float)
    return float(eigsh(operator, 1, which="LA", v0=start, return_eigenvectors=False)[0])


def root_of(matrix: Any) -> Array:
    """R with RᵀR = matrix, for a positive semidefinite one."""
    scales = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1))
    dense = matrix.toarray() if is_sparse(matrix) else matrix
    values, axes = np.linalg.eigh(dense / np.outer(scales, scales))
    return (axes * np.sqrt(np.where(values > 1e-15 * values[-1], values, 0))).T * scales


def _stored_precision(matrix: Any) -> float:
    """A file's numbers may have been single precision too."""
    entries = matrix.data if is_sparse(matrix) else matrix
    with np.errstate(over="ignore"):
        return 2.0**-21 * bool((entries.astype(np.float32) == entries).all())


class Quadratic(Problem):
    """½ xᵀ·matrix·x + ⟨vector, x⟩, for a positive semidefinite matrix, dense or sparse.

    Where both have labels, the vector is matched to the matrix by them.
    """

    _smooth = True

    @keeping_notes
    def __init__(self, matrix: Any, vector: Any = None) -> None:
        names: Labels | None = None
        if is_sparse(matrix):
            square = finite_sparse("matrix", matrix)
        else:
            square, names = read_square(matrix)
        n = square.shape[0]
        if square.shape != (n, n):
            raise InputError(f"matrix must be square, not {square.shape}")
        self._matrix = (square + square.T) / 2
        self._vector = np.zeros(n)
        if vector is not None:
            entries, labels = read_vector(vector)
            order = order_for("the vector", labels, names)
            self._vector = check.vector("vector", in_order(entries, order), n)
            if labels and (names is None or (merely_counts(names) and order is None)):
                names = labels
        self._keep_names(names)
        self.domain = Ball(n)
        rounding = max(1e-9, 4 * check.precision(matrix), _stored_precision(square))
        shift = float(abs(self._matrix).sum(axis=1).max())  # No eigenvalue is larger.
        if shift - top_eigenvalue(lambda v: shift * v - self._matrix @ v, n) < -rounding * shift:
            raise InputError("matrix has a negative eigenvalue, so the problem is not convex")

    def evaluate(self, x: Array) -> tuple[float, Array]:
        product = self._matrix @ x
        return float(x @ (0.5 * product + self._vector)), product + self._vector

    def _cancelling(self, x: Array, value: float) -> float:
        return float(np.abs(self._matrix.diagonal()) @ x**2)

    def _conditioned(self, domain: Domain) -> Objective:
        twin = copy.copy(self)
        twin._is_known = twin._is_quadratic = type(self).evaluate is Quadratic.evaluate
        twin._has_root = len(self._vector) <= MOST_CURVED
        return twin

    def _diagonal(self) -> Array:
        return np.asarray(self._matrix.diagonal())

    def _root(self, x: Array, columns: Array | None = None) -> Array:
        return root_of(self._matrix)

    def _smoothness(self, norm: int) -> float:
        if norm == 1:
            return float(self._matrix.diagonal().max())
        return top_eigenvalue(lambda v: self._matrix @ v, len(self._vector))
