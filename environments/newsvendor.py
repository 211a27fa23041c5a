"""A convex loss with a kink: how much to stock, against seasonal demand.

onlineumd simulate --env environments/newsvendor.py:Newsvendor --agent ogd --horizon 2000
"""

import numpy as np

import onlineumd as ou


class Newsvendor(ou.Environment):
    """Each unsold copy costs `waste`, and each customer turned away costs `shortage`."""

    domain = ou.Box(1, low=0, high=200)

    def __init__(self, waste: float = 1, shortage: float = 3) -> None:
        self.waste, self.shortage = waste, shortage
        self.lipschitz = max(waste, shortage)
        self.demands: list[float] = []

    def respond(self, t: int, x: np.ndarray, rng: np.random.Generator) -> tuple[float, np.ndarray]:
        self.demands.append(rng.poisson(100 + 40 * np.sin(2 * np.pi * t / 365)))
        return self.loss_at(t, x)

    def loss_at(self, t: int, x: np.ndarray) -> tuple[float, np.ndarray]:
        excess = x[0] - self.demands[-1]
        slope = self.waste if excess > 0 else -self.shortage
        return slope * excess, np.array([slope])

    def best_so_far(self) -> tuple[np.ndarray, float]:
        """The best fixed order is a quantile of the demand."""
        level = self.shortage / (self.shortage + self.waste)
        order = min(np.quantile(self.demands, level, method="inverted_cdf"), 200)
        excess = order - np.array(self.demands)
        return np.array([order]), np.maximum(self.waste * excess, -self.shortage * excess).sum()
