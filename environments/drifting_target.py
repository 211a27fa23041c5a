"""A smooth convex loss on the ball, which bandits can play too.

onlineumd simulate --env environments/drifting_target.py:DriftingTarget \
    --agent ogd --agent 'ogd(rule=da)' --agent two_point --horizon 2000
"""

import numpy as np

import onlineumd as ou


class DriftingTarget(ou.Environment):
    """The loss is the squared distance to a target that takes a random walk in the disc."""

    domain = ou.Ball(2)
    loss_range = (0, 4)
    lipschitz = 4

    def __init__(self, speed: float = 0.02) -> None:
        self.speed = speed
        self.target = np.zeros(2)
        self.rounds, self.total, self.squares = 0, np.zeros(2), 0.0

    def respond(self, t: int, x: np.ndarray, rng: np.random.Generator) -> tuple[float, np.ndarray]:
        self.target += self.speed * rng.normal(size=2)
        self.target /= max(1, np.linalg.norm(self.target))
        self.rounds, self.total = t, self.total + self.target
        self.squares += self.target @ self.target
        return self.loss_at(t, x)

    def loss_at(self, t: int, x: np.ndarray) -> tuple[float, np.ndarray]:
        miss = x - self.target
        return miss @ miss, 2 * miss

    def best_so_far(self) -> tuple[np.ndarray, float]:
        centre = self.total / self.rounds
        return centre, self.squares - self.total @ centre
