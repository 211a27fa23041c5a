"""An objective, as an environment that answers every round with the same function."""

import copy
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias, cast

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd._support.labels import Labels, in_order, merely_counts, order_for
from onlineumd.envs.base import Environment
from onlineumd.envs.built_in import keeping_notes
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain, DomainLike
from onlineumd.geometry.domains import Ball
from onlineumd.solvers.auto import Auto
from onlineumd.solvers.objective import MOST_CURVED, Objective
from onlineumd.solvers.run import TO_ROUNDING, SolverRun
from onlineumd.tables.arguments import TableLike
from onlineumd.tables.reader import read_square, read_vector

if TYPE_CHECKING:
    from onlineumd.solvers.solution import Solution


ObjectiveFunction: TypeAlias = Callable[..., float | tuple[float, VectorLike]]
"""A function of x that returns (value, gradient), or the value alone."""

GradientFunction: TypeAlias = Callable[[Array], VectorLike]


class SparseMatrix(Protocol):
    """Any of SciPy's."""

    def tocsr(self) -> Any: ...


class Problem(Objective, Environment):
    """A convex function to minimise. Subclass it with `evaluate` and a `domain`.

    It is also an environment whose loss never changes, so `simulate` takes it too.

    Attributes:
        domain: where to minimise, unless `solve` is given another.
        smoothness: optional; the Lipschitz constant L of the gradient, in the ℓ₂ norm.
        lipschitz: optional; a bound M on the ℓ₂ norm of the subgradients in the domain.

    Example:
        >>> import onlineumd as ou
        >>> class Bowl(ou.problems.Problem):
        ...     domain = ou.Box(2)
        ...     def evaluate(self, x):
        ...         return (x - 2) @ (x - 2), 2 * (x - 2)
        >>> ou.solve(Bowl()).x
        array([1., 1.])
    """

    _random = False
    _has_linear_losses = False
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
    domain = problem.domain._comparator_set()
    return SolverRun(problem, domain, Auto(), 5000, TO_ROUNDING).finish()


ProblemLike: TypeAlias = Problem | type[Problem] | str | ObjectiveFunction
"""One of `ou.problems`, its call such as "least_squares(data.csv)", or a plain function."""


class Function(Problem):
    """Your own function, with what you know about it.

    Args:
        function: of x; it returns (value, gradient), or the value alone.
        gradient: of x, if `function` returns the value alone. By default, finite differences.
        domain: where to minimise, unless `solve` is given another.
        smoothness: the Lipschitz constant L of the gradient, in the ℓ₂ norm.
        lipschitz: a bound M on the ℓ₂ norm of the subgradients in the domain.

    Example:
        >>> import onlineumd as ou
        >>> bowl = ou.problems.Function(lambda x: x @ x, lambda x: 2 * x, smoothness=2)
        >>> ou.solve(bowl, ou.Box(2, low=1, high=2), "aumd").x
        array([1., 1.])
    """

    def __init__(
        self,
        function: ObjectiveFunction,
        gradient: GradientFunction | None = None,
        *,
        domain: DomainLike = "reals",
        smoothness: float | None = None,
        lipschitz: float | None = None,
    ) -> None:
        if not callable(function) or not (gradient is None or callable(gradient)):
            raise InputError("the function and its gradient must be callable")
        self.function: Callable[..., Any] = function
        self.gradient: Callable[..., Any] | None = gradient
        self.domain = cast(Domain, domain)  # Text is built when the problem is used.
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
        fits_single = (entries.astype(np.float32) == entries).all()
    return 2.0**-21 if fits_single else 0.0


class Quadratic(Problem):
    """½ xᵀ·matrix·x + ⟨vector, x⟩, by default on the unit ball.

    Args:
        matrix: positive semidefinite, as a table or a sparse matrix.
        vector: by default 0. Where both have labels, it is matched to the matrix by them.

    Example:
        >>> import onlineumd as ou
        >>> ou.solve(ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1])).x.round(6)
        array([0.5 , 0.25])
    """

    _smooth = True

    @keeping_notes
    def __init__(self, matrix: TableLike | SparseMatrix, vector: TableLike | None = None) -> None:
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
