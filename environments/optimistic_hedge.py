"""An agent of one's own.

onlineumd simulate --env drifting --agent environments/optimistic_hedge.py:OptimisticHedge \
    --agent hedge --horizon 2000
"""

import numpy as np

import onlineumd as ou


class OptimisticHedge(ou.Agent):
    """Exponential weights that expect the last loss to come again."""

    def __init__(self, step: float = 0.1) -> None:
        self.step = step

    def reset(self, domain: ou.Domain, horizon: int | None, rng: np.random.Generator) -> None:
        self.total = np.zeros(domain.dimension)
        self.last = np.zeros(domain.dimension)

    def act(self, t: int) -> np.ndarray:
        scores = self.total + self.last
        weights = np.exp(self.step * (scores.min() - scores))
        return weights / weights.sum()

    def update(self, t: int, loss: np.ndarray) -> None:
        self.total += loss
        self.last = loss
