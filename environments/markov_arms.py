"""Restless arms: each is good or bad by turns, by a Markov chain of its own.

onlineumd simulate --env environments/markov_arms.py:MarkovArms --agent 'thompson(discount=0.99)'
"""

import numpy as np

import onlineumd as ou


class MarkovArms(ou.Environment):
    """In each round an arm changes between the mean losses 0.2 and 0.8 with the chance `switch`.

    Every replicate has its own path of means, so look at the dynamic regret.
    """

    loss_range = (0, 1)

    def __init__(self, arms: int = 3, switch: float = 0.001) -> None:
        self.domain = ou.Simplex(arms)
        self.arms = arms
        self.switch = switch

    def reset(self, rng: np.random.Generator) -> None:
        self.is_bad = rng.random(self.arms) < 0.5  # The chain's stationary distribution.

    def losses(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        changes = (rng.random((len(t), self.arms)) < self.switch).cumsum(axis=0)
        is_bad = self.is_bad ^ (changes % 2 == 1)
        self.is_bad = is_bad[-1]  # The next block of rounds goes on from here.
        self.means = np.where(is_bad, 0.8, 0.2)
        return rng.binomial(1, self.means)

    def mean_losses(self, t: np.ndarray) -> np.ndarray:
        """It is asked after `losses`, for the same rounds, so it has a row for each."""
        return self.means
