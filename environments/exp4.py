"""A bandit that follows advisers, whose advice is a context of shape (advisers, arms).

onlineumd simulate --env environments/exp4.py:Advisers --agent environments/exp4.py:Exp4 \
    --agent exp3 --horizon 2000
"""

import numpy as np
from scipy.special import softmax

import onlineumd as ou


class Advisers(ou.Environment):
    """The good arm changes in every round. The first adviser names it, and the others guess.

    Regret is against each context's best arm, which here is the regret against the best adviser.
    """

    loss_range = (0, 1)

    def __init__(self, advisers: int = 8, arms: int = 3) -> None:
        self.advisers, self.arms, self.domain = advisers, arms, ou.Simplex(arms)

    def contexts(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return np.eye(self.arms)[rng.integers(self.arms, size=(len(t), self.advisers))]

    def mean_losses(self, t: np.ndarray, contexts: np.ndarray) -> np.ndarray:
        return 0.7 - 0.4 * contexts[:, 0]

    def losses(self, t: np.ndarray, rng: np.random.Generator, contexts: np.ndarray) -> np.ndarray:
        return rng.binomial(1, self.mean_losses(t, contexts))


class Exp4(ou.Agent):
    """Auer, Cesa-Bianchi, Freund and Schapire's Exp4: Hedge on the advisers' estimated losses."""

    feedback = "bandit"
    jit = True
    regret_bound_kind = "expectation"

    def __init__(self, advisers: int = 8) -> None:
        self.advisers = advisers

    def reset(self, domain: ou.Domain, horizon: int | None, rng: np.random.Generator) -> None:
        self.arms, self.estimates = domain.dimension, np.zeros(self.advisers)
        self.step = np.sqrt(2 * np.log(self.advisers) / (horizon * self.arms))

    def act(self, t: int, context: np.ndarray) -> np.ndarray:
        self.advice = context
        self.chances = softmax(-self.step * self.estimates) @ context
        return self.chances

    def observe(self, t: int, played: int, loss: float) -> None:
        self.estimates += self.advice[:, played] * loss / self.chances[played]

    def regret_bound(self, t: int, comparator: np.ndarray) -> float:
        return np.log(self.advisers) / self.step + self.step * self.arms * t / 2
