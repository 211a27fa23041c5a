"""A user's agent, in the form that the loop calls."""

import copy
import math
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.agents._draws import Draw, draw_arm
from onlineumd.agents._round import Now
from onlineumd.errors import InputError


class PythonPlayer:
    """Its presence makes the loop run interpreted, one replicate at a time."""

    def __init__(
        self, agent: Any, domain: Any, horizon: int | None, seed: np.random.SeedSequence, arms: bool
    ) -> None:
        self.agent, self.domain, self.horizon = copy.deepcopy(agent), domain, horizon
        self.arms, self.rng = arms, np.random.default_rng(seed)
        self.draw = Draw.empty([seed], domain.dimension, 1)
        self.action = np.zeros(domain.dimension)

    def _ask(self, t: int) -> None:
        source = f"{type(self.agent).__name__}.act({t})"
        self.action[:] = check.vector(f"what {source} returns", self.agent.act(t), len(self.action))
        if not self.domain.contains(self.action):
            raise InputError(f"{source} returned {self.action}, outside the domain {self.domain}")

    def begin(self) -> None:
        self.agent.reset(self.domain, self.horizon, self.rng)
        self._ask(1)

    def strategy(self) -> Array:
        return self.action

    def learn(self, loss: Array, incurred: float, now: Now) -> None:
        self.agent.update(int(now.t), loss.copy())
        self._ask(int(now.t) + 1)

    def certify(self, comparator: Array, t: float) -> tuple[float, float, float]:
        return math.nan, math.nan, math.nan

    def explore(self) -> None:
        if self.arms:
            draw_arm(self.draw, self.action)
        else:
            self.draw.points[0] = self.action

    def observe(self, value: float, other: float, now: Now) -> None:
        point = self.draw.points[0]
        played = int(point.argmax()) if self.arms else point.copy()
        self.agent.observe(int(now.t), played, float(value))
        self._ask(int(now.t) + 1)

    def audit(self, t: float) -> tuple[float, float, float, float]:
        return math.nan, math.nan, math.nan, math.nan
