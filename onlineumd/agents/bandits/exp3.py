"""Exponential weights for bandits, and their two theorems."""

import math
from typing import Any

from onlineumd._support import arguments as check
from onlineumd.agents.bandits.bandit import Bandit
from onlineumd.agents.theorem import Guarantee
from onlineumd.geometry._entropy import FAINT
from onlineumd.geometry.regularizers import Entropy


class Exp3(Bandit):
    """Exponential weights on ℓ/p (Auer, Cesa-Bianchi, Freund and Schapire).

    share: the weight that is spread evenly after each round, to track a changing best arm.
    """

    _analyses = Entropy

    def __init__(
        self,
        step: Any = None,
        *,
        mixing: float = 0,
        share: float = 0,
        rule: Any = "da",
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, step, mixing=mixing, start=start, name=name)
        share = check.number("share", share, 0, 1)
        self._set_added(share=share if share > FAINT else 0.0)

    @staticmethod
    def _theorem(agent: Bandit, arms: int, horizon: int) -> Guarantee | None:
        if agent.estimator != "importance_weighted":
            return None
        value = 2 * math.sqrt(arms * horizon * math.log(arms)) + agent.mixing * horizon
        return Guarantee(value, "expectation")


class Exp3IX(Bandit):
    """Exp3 with implicit exploration (Neu), whose guarantee holds with probability 1 − delta."""

    _analyses = Entropy

    def __init__(
        self,
        step: Any = None,
        *,
        delta: float = 0.05,
        rule: Any = "da",
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__(
            "entropy", rule, step, estimator="implicit", delta=delta, start=start, name=name
        )

    @staticmethod
    def _theorem(agent: Bandit, arms: int, horizon: int) -> Guarantee | None:
        if agent.estimator != "implicit" or agent.mixing:
            return None
        size = math.sqrt(arms * horizon)
        root = math.sqrt(math.log(arms))
        value = 4 * size * root + (2 * size / root + 1) * math.log(2 / agent.delta)
        return Guarantee(value, "high_probability", 1 - agent.delta)
