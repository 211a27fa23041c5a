"""A regularizer of one's own. UMD then certifies it like any other.

onlineumd simulate --env noisy_linear --domain box --horizon 1000 --replicates 4 \
    --agent 'umd(regularizer=environments/hypentropy.py:Hypentropy, rule=md)' --agent ogd
"""

import numpy as np

import onlineumd as ou


class Hypentropy(ou.Regularizer):
    """On a box within [−1, 1]ⁿ: Euclidean for coordinates below `beta`, and entropic above."""

    norm = 2

    def __init__(self, beta: float = 0.1) -> None:
        self.beta = beta
        self.modulus = 1 / np.hypot(1, beta)  # The least second derivative, at ±1.

    def value(self, x: np.ndarray) -> float:
        return np.sum(x * np.arcsinh(x / self.beta) - np.hypot(x, self.beta))

    def gradient(self, x: np.ndarray) -> np.ndarray:
        return np.arcsinh(x / self.beta)

    def project(self, theta: np.ndarray, domain: ou.Box) -> np.ndarray:
        return np.clip(self.beta * np.sinh(np.clip(theta, -50, 50)), domain.low, domain.high)
