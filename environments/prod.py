"""A compiled algorithm of one's own, with its second-order bound.

onlineumd worst-case --agent environments/prod.py:Prod --against bound --horizon 30
"""

import numpy as np

import onlineumd as ou


class Prod(ou.Agent):
    """Cesa-Bianchi, Mansour and Stoltz's Prod on the excess losses, for a step of at most ½."""

    jit = True

    def __init__(self, step: float = 0.25) -> None:
        self.step = step

    def reset(self, domain: ou.Domain, horizon: int | None, rng: np.random.Generator) -> None:
        self.weights = np.full(domain.dimension, 1 / domain.dimension)
        self.variances = np.zeros(domain.dimension)

    def act(self, t: int) -> np.ndarray:
        return self.weights

    def update(self, t: int, loss: np.ndarray) -> None:
        regrets = (self.weights * loss).sum() - loss
        self.variances += regrets * regrets
        self.weights *= 1 + self.step * regrets
        self.weights /= self.weights.sum()

    def regret_bound(self, t: int, comparator: np.ndarray) -> float:
        return np.log(len(comparator)) / self.step + self.step * (self.variances * comparator).sum()

    def trace(self) -> dict:
        return {"variance": self.variances, "largest weight": self.weights.max()}
