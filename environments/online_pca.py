"""Online PCA: a domain and a regularizer of one's own, which UMD certifies like any other.

onlineumd simulate --env environments/online_pca.py:Directions --horizon 500 --replicates 4 \
    --agent 'umd(regularizer=environments/online_pca.py:VonNeumann)' --agent ogd

A point is a symmetric matrix, flattened.
"""

import numpy as np
from scipy.special import softmax

import onlineumd as ou


def spectrum(flat: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The eigenvalues, rising, and the eigenvectors of the matrix's symmetric part."""
    size = round(np.sqrt(len(flat)))
    matrix = flat.reshape(size, size)
    return np.linalg.eigh((matrix + matrix.T) / 2)


def rebuilt(values: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return ((vectors * values) @ vectors.T).flatten()


class Spectraplex(ou.Domain):
    """The positive semidefinite matrices with trace 1: those whose eigenvalues are weights."""

    jit = True

    def __init__(self, size: int = 4) -> None:
        super().__init__(size * size)
        self.size, self.weights = size, ou.Simplex(size)

    def project(self, point: np.ndarray) -> np.ndarray:
        values, vectors = spectrum(point)
        return rebuilt(self.weights.project(values), vectors)

    def best_point(self, losses: np.ndarray) -> np.ndarray:
        values, vectors = spectrum(losses)
        return rebuilt(self.weights.best_point(values), vectors)


class VonNeumann(ou.Regularizer):
    """F(X) = tr X ln X, which makes UMD the matrix exponentiated gradient (Warmuth and Kuzmin).

    It is 1-strongly convex for the trace norm, and so for the entries' Euclidean norm.
    """

    jit = True
    modulus, norm = 1, 2

    def value(self, x: np.ndarray) -> float:
        values = np.maximum(spectrum(x)[0], 1e-300)
        return (values * np.log(values)).sum()

    def project(self, theta: np.ndarray, domain: Spectraplex) -> np.ndarray:
        values, vectors = spectrum(theta)
        return rebuilt(softmax(values), vectors)


class Directions(ou.Environment):
    """Unit vectors v, mostly along the first axis. The loss is minus the variance caught, vᵀXv."""

    lipschitz = 1

    def __init__(self, size: int = 4) -> None:
        self.size, self.domain = size, Spectraplex(size)

    def losses(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        vectors = rng.normal(size=(len(t), self.size)) / np.arange(1, self.size + 1)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return -np.einsum("ti,tj->tij", vectors, vectors).reshape(len(t), -1)
