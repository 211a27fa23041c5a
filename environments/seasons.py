"""The simplest kind of environment: many rounds of losses at once, in plain NumPy.

onlineumd simulate --env environments/seasons.py:Seasons --agent hedge --agent exp3
"""

import numpy as np

import onlineumd as ou


class Seasons(ou.Environment):
    """Three experts, each at its best in another third of the year."""

    domain = ou.Simplex(3)
    loss_range = (0, 1)

    def __init__(self, year: int = 365) -> None:
        self.year = year
        self.names = ["spring", "summer", "winter"]

    def mean_losses(self, t: np.ndarray) -> np.ndarray:
        phases = t[:, np.newaxis] / self.year - np.arange(3) / 3
        return np.array([0.45, 0.5, 0.5]) - 0.3 * np.cos(2 * np.pi * phases)

    def losses(self, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        return self.mean_losses(t) + rng.uniform(-0.1, 0.1, (len(t), 3))
