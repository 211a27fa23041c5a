"""An adaptive adversary with memory.

onlineumd simulate --env 'environments/grudge.py:Grudge(memory=50)' --agent hedge --agent ftl
"""

import numpy as np

import onlineumd as ou


class Grudge(ou.Environment):
    """Punishes the expert that the agent has trusted most over about `memory` rounds."""

    loss_range = (0, 1)

    def __init__(self, experts: int = 4, memory: float = 20) -> None:
        self.domain = ou.Simplex(experts)
        self.memory = memory
        self.trust = np.zeros(experts)  # State on self belongs to one agent in one replicate.

    def respond(self, t: int, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        self.trust += (x - self.trust) / self.memory
        losses = rng.uniform(0, 0.5, len(x))
        losses[self.trust.argmax()] += 0.5
        return losses
