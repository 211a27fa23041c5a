"""Tsallis-INF, with its steps and its theorems."""

import math
from typing import Any

from onlineumd.agents.bandits.bandit import Bandit
from onlineumd.agents.round.steps import InverseSqrt, Step
from onlineumd.agents.theorem import Guarantee
from onlineumd.geometry.regularizers import Tsallis


class TsallisINF(Bandit):
    """Optimal against adversaries and on stochastic arms alike (Zimmert and Seldin)."""

    _analyses = Tsallis

    def __init__(
        self,
        step: Any = None,
        *,
        estimator: str = "importance_weighted",
        rule: Any = "da",
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__("tsallis", rule, step, estimator=estimator, start=start, name=name)

    @staticmethod
    def _anytime(agent: Bandit, lag: float) -> Step:
        return InverseSqrt((2 if agent.estimator == "reduced_variance" else 1) / math.sqrt(1 + lag))

    @staticmethod
    def _theorem(agent: Bandit, arms: int, horizon: int) -> Guarantee | None:
        if agent.mixing or agent.estimator == "implicit":
            return None
        size = math.sqrt(arms * horizon)
        if agent.estimator == "reduced_variance":
            return Guarantee(2 * size + 14 * arms * math.log(horizon) + 16, "expectation")
        return Guarantee(4 * size + 1, "expectation")
