"""Learning on all of Rⁿ, with no step and no radius.

onlineumd simulate --env 'noisy_linear([0.05, 0])' --domain 'reals(radius=3)' --horizon 1000 \
    --agent environments/coin_betting.py:KT
"""

import math

import numpy as np

import onlineumd as ou


class KT(ou.Agent):
    """Orabona and Pál's Krichevsky–Trofimov bettor, for gradients of norm at most 1.

    It bets the share −ΣG/t of its wealth. That grows exponentially while the gradients keep to one
    side, and on a long run with a strong drift it overflows.
    """

    jit = True

    def __init__(self, endowment: float = 1.0) -> None:
        self.endowment = endowment

    def reset(self, domain: ou.Domain, horizon: int | None, rng: np.random.Generator) -> None:
        self.gradients = np.zeros(domain.dimension)
        self.wealth, self.rounds = float(self.endowment), 0

    def act(self, t: int) -> np.ndarray:
        self.bet = -self.gradients * self.wealth / t
        return self.bet

    def update(self, t: int, loss: np.ndarray) -> None:
        self.wealth -= (loss * self.bet).sum()
        self.gradients += loss
        self.rounds = t

    def regret_bound(self, t: int, comparator: np.ndarray) -> float:
        size = np.sqrt((comparator**2).sum())
        return self.endowment + size * np.sqrt(t * np.log1p(24 * (t * size / self.endowment) ** 2))

    def trace(self) -> dict:
        """The theorem behind the bound says that the first is never below the second."""
        t, drift = self.rounds, np.linalg.norm(self.gradients)
        gammas = math.lgamma((t + 1 + drift) / 2) + math.lgamma((t + 1 - drift) / 2)
        least = math.log(self.endowment / math.pi) + t * math.log(2) + gammas - math.lgamma(t + 1)
        return {"log wealth": math.log(self.wealth), "least log wealth": least}
