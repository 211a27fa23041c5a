"""A compiled bandit of one's own.

onlineumd simulate --env bernoulli --agent environments/log_barrier.py:LogBarrier --agent exp3
"""

import numpy as np

import onlineumd as ou


class LogBarrier(ou.Agent):
    """Follow the leader regularized by −Σ ln x, on importance-weighted losses in [0, 1]."""

    feedback = "bandit"
    jit = True

    def __init__(self, scale: float = 2.0) -> None:
        self.scale = scale

    def reset(self, domain: ou.Domain, horizon: int | None, rng: np.random.Generator) -> None:
        self.estimates = np.zeros(domain.dimension)
        self.weights = np.full(domain.dimension, 1 / domain.dimension)

    def step(self, t: int) -> float:
        return self.scale * np.sqrt(len(self.weights) * np.log(t + 1) / t)

    def act(self, t: int) -> np.ndarray:
        """xᵢ = 1/(level + η·Lᵢ). Newton's method finds the level at which they sum to 1."""
        behind, level = self.step(t) * (self.estimates - self.estimates.min()), 1.0
        for _ in range(50):
            weights = 1 / (level + behind)
            total = weights.sum()
            if total < 1 + 1e-12:
                break
            level += total * (total - 1) / (weights * weights).sum()
        self.weights = weights / total
        return self.weights

    def observe(self, t: int, played: int, loss: float) -> None:
        self.estimates[played] += loss / self.weights[played]
