"""Experts with no step to tune, and a bound that shrinks with the variance of the regrets.

onlineumd simulate --env bernoulli --agent environments/squint.py:Squint --agent hedge
"""

import numpy as np
from scipy.special import logsumexp, softmax

import onlineumd as ou


class Squint(ou.Agent):
    """Koolen and van Erven's Squint on a grid of steps, for losses in [0, 1].

    With R and V the sums of each expert's regrets and of their squares, it plays
    p ∝ Σ η·exp(ηR − η²V). The mean of exp(ηR − η²V) never exceeds 1, which gives the bound.
    """

    jit = True
    steps = 0.5 ** np.arange(1, 13)

    def reset(self, domain: ou.Domain, horizon: int | None, rng: np.random.Generator) -> None:
        self.regrets = np.zeros(domain.dimension)
        self.variances = np.zeros(domain.dimension)

    def evidence(self) -> np.ndarray:
        """ηR − η²V, with a row for each step."""
        return np.outer(self.steps, self.regrets) - np.outer(self.steps**2, self.variances)

    def act(self, t: int) -> np.ndarray:
        self.weights = softmax(logsumexp(self.evidence() + np.log(self.steps)[:, None], axis=0))
        return self.weights

    def update(self, t: int, loss: np.ndarray) -> None:
        regrets = (self.weights * loss).sum() - loss
        self.regrets += regrets
        self.variances += regrets**2

    def regret_bound(self, t: int, comparator: np.ndarray) -> float:
        variance, count = (self.variances * comparator).sum(), len(self.steps) * len(comparator)
        return np.min(self.steps * variance + np.log(count) / self.steps)

    def trace(self) -> dict:
        return {"potential": np.exp(self.evidence()).mean()}
