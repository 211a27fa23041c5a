"""Tsallis-INF, with its steps and its theorems."""

from __future__ import annotations

import math

from onlineumd._support.array_types import VectorLike
from onlineumd.agents.bandits.bandit import Bandit, Estimator
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.rules import RuleLike
from onlineumd.agents.umd.steps import InverseSqrt, Step, StepLike
from onlineumd.geometry.regularizers import Tsallis


class TsallisINF(Bandit):
    """A bandit that is optimal against adversaries and on stochastic arms alike.

    With L the estimated total losses, and z the number that makes the weights sum to 1::

        pᵢ = 1/(η·Lᵢ + z)²

    The default step is 1/√t, and twice that for the estimator "reduced_variance".

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. It applies to losses scaled to [0, 1], and by default is that of the
            algorithm's theorem.
        estimator: as for `Bandit`.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0.9, 0.1, 0.9])
        >>> result = ou.simulate(env, ou.TsallisINF(), horizon=1000)
        >>> pulls = result.summary()["agents"][0]["pulls"]
        >>> pulls.index(max(pulls))  # The arm that it pulled most.
        1

    References:
        Zimmert and Seldin (2021), "Tsallis-INF: an optimal algorithm for stochastic and adversarial
        bandits".
    """

    _analyses = Tsallis

    def __init__(
        self,
        step: StepLike | None = None,
        *,
        estimator: Estimator = "importance_weighted",
        rule: RuleLike = "da",
        start: VectorLike | None = None,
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
