"""Regularizers ½xᵀHx that are fitted to the objective: its Hessian, or its recent secants."""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from onlineumd._kernel.lanes import Array

RANK = 2e-14  # With columns of length 1, a smaller singular value is rounding.
_PIVOT = 3e-6  # Below this, a Cholesky factor has few digits left.
_FLAT = 1e-9  # The curvature given to a direction that has none, relative to the columns'.
_PAIRS = 10

Inverse = Callable[[Array], Array]


class Metric(Protocol):
    diagonal: Array
    effort: int  # How many linear systems a step in it is worth.

    def times(self, vector: Array) -> Array: ...

    def inverse(self, free: Array | slice, shift: float) -> Inverse:
        """Of H + shift·I, restricted to the coordinates `free`."""


def unit_scales(squares: Array) -> Array:
    return np.sqrt(np.where(squares > 0, squares, 1.0))


def _cholesky(gram: Array, scales: Array) -> Array | None:
    try:  # NumPy's, because SciPy's own threads would fight with those of the products.
        factor = np.linalg.cholesky(gram / scales / scales[:, np.newaxis])
    except np.linalg.LinAlgError:
        return None
    return factor.T if factor.diagonal().min() > _PIVOT else None


def _inverted(matrix: Array) -> Array:
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrix)


def triangle(rows: Array) -> Array:
    """R of the QR decomposition."""
    packed = lapack.dgeqrt(min(32, *rows.shape), rows)[0]
    return np.triu(packed[: rows.shape[1]])


class Dense:
    """H = rootᵀroot + diag(ridge). Where squaring would lose a direction, it works on the root."""

    def __init__(self, root: Array, ridge: Array | float = 0.0, effort: int = 2000) -> None:
        self.effort = min(effort, max(60, 10**9 // root.shape[1] ** 3))
        self.root = root
        self.gram = root.T @ root
        self.ridge = ridge + np.zeros(root.shape[1])
        self.gram.flat[:: len(self.gram) + 1] += self.ridge
        self.diagonal = self.gram.diagonal()
        self._whole = _cholesky(self.gram, unit_scales(self.diagonal))
        self.regular = self._whole is not None
        if not self.regular and len(root) > root.shape[1]:
            self.root = triangle(root)

    def times(self, vector: Array) -> Array:
        if self.regular:
            return self.gram @ vector
        return self.root.T @ (self.root @ vector) + self.ridge * vector

    def inverse(self, free: Array | slice, shift: float) -> Inverse:
        scales = unit_scales(self.diagonal[free] + shift)
        factor = self._whole
        if shift or len(scales) < len(self.gram):
            factor = _cholesky(self.gram[free][:, free] + shift * np.eye(len(scales)), scales)
        if factor is not None:
            return lambda v: lapack.dpotrs(factor, v / scales)[0] / scales
        stacked = np.vstack([self.root[:, free], np.diag(np.sqrt(self.ridge[free] + shift))])
        sizes, axes = np.linalg.svd(triangle(stacked / scales))[1:]
        curvatures = np.where(sizes > RANK * max(sizes[0], 1), sizes**2, _FLAT)
        return lambda v: (axes @ (v / scales) / curvatures) @ axes / scales


class Secants:
    """Limited-memory BFGS in the compact form of Byrd, Nocedal and Schnabel: γD − WᵀM⁻¹W."""

    effort = 24

    def __init__(self, diagonal: Array, gamma: float, long_steps: bool) -> None:
        """Take `long_steps` where a ball or an ℓ₁ term will rein a long step in."""
        self.diagonal = diagonal
        self.gamma = gamma
        self.long_steps = long_steps
        self.count = 0
        self.is_round = bool((diagonal == diagonal[0]).all())
        self.pairs = np.empty((2 * _PAIRS, len(diagonal)))  # In turn Ds and y, in a ring.
        self.products = np.zeros((2 * _PAIRS, 2 * _PAIRS))  # In the norm of D⁻¹.
        self.rows = self.pairs[:0]
        self.middle = self.products[:0, :0]

    def add(self, move: Array, change: Array) -> None:
        bend = float(move @ change)
        if not bend > 1e-14 * float(np.abs(move) @ np.abs(change)):
            self.gamma /= 10  # Nothing curves this way, so be bolder.
        else:
            at = 2 * (self.count % _PAIRS)
            size = 2 * min(self.count + 1, _PAIRS)
            self.count = self.count + 1
            self.rows = self.pairs[:size]
            move = move / bend**0.5
            change = change / bend**0.5
            self.pairs[at] = self.diagonal * move
            self.pairs[at + 1] = change
            for k, scaled in enumerate((move, change / self.diagonal), at):
                self.products[k, :size] = self.products[:size, k] = self.rows @ scaled
            lengths = self.products.diagonal()[:size]  # The two steps of Barzilai and Borwein.
            self.gamma = 1 / lengths[::2].max() if self.long_steps else lengths[1::2].min()
        size = len(self.rows)
        ages = (np.arange(size // 2) - self.count) % _PAIRS
        cross = self.products[:size:2, 1:size:2]
        self.middle = np.zeros((size, size))
        self.middle[::2, ::2] = self.products[:size:2, :size:2] / self.gamma
        is_newer = ages[:, np.newaxis] > ages
        self.middle[::2, 1::2] = np.where(is_newer, cross, 0.0) / self.gamma
        self.middle[1::2, ::2] = self.middle[::2, 1::2].T
        self.middle[1::2, 1::2] = -np.eye(size // 2)

    def times(self, vector: Array) -> Array:
        plain = self.gamma * self.diagonal * vector
        if not self.count:
            return plain
        return plain - _inverted(self.middle) @ (self.rows @ vector) @ self.rows

    def inverse(self, free: Array | slice, shift: float) -> Inverse:
        """By Woodbury's identity."""
        base = self.gamma * self.diagonal[free] + shift
        rows = self.rows[:, free]
        if not self.count:
            return lambda v: v / base
        if isinstance(free, slice) and (self.is_round or not shift):
            inner = self.products[: len(rows), : len(rows)] * (self.diagonal[0] / base[0])
        else:
            inner = (rows / base) @ rows.T
        small = _inverted(self.middle - inner)
        return lambda v: (v + small @ (rows @ (v / base)) @ rows) / base
