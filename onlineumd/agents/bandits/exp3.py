"""Exponential weights for bandits, and their two theorems."""

from __future__ import annotations

import math

from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd.agents.bandits.bandit import Bandit
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.rules import RuleLike
from onlineumd.agents.umd.steps import StepLike
from onlineumd.geometry.projections.entropy import UNDERFLOW
from onlineumd.geometry.regularizers import Entropy


class Exp3(Bandit):
    """Exponential weights for bandits, against any adversary.

    Only the arm that was drawn, with chance p and loss ℓ, has its total L raised::

        L += ℓ/p
        pᵢ ∝ exp(−η·Lᵢ)

    The default step, √(ln K/(Kt)), keeps the expected regret below 2√(KT·ln K).

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. It applies to losses scaled to [0, 1], and by default is that of the
            algorithm's theorem.
        mixing: the share of the uniform distribution in each draw.
        share: the weight that is spread evenly after each round, to track a changing best arm.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0.9, 0.1, 0.9])
        >>> result = ou.simulate(env, ou.Exp3(), horizon=1000)
        >>> pulls = result.summary()["agents"][0]["pulls"]
        >>> pulls.index(max(pulls))  # The arm that it pulled most.
        1

    References:
        Auer, Cesa-Bianchi, Freund and Schapire (2002), "The nonstochastic multiarmed bandit
        problem".
    """

    _analyses = Entropy

    def __init__(
        self,
        step: StepLike | None = None,
        *,
        mixing: float = 0,
        share: float = 0,
        rule: RuleLike = "da",
        start: VectorLike | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, step, mixing=mixing, start=start, name=name)
        share = check.number("share", share, 0, 1)
        self._set_added(share=share if share > UNDERFLOW else 0.0)

    @staticmethod
    def _theorem(agent: Bandit, arms: int, horizon: int) -> Guarantee | None:
        if agent.estimator != "importance_weighted":
            return None
        value = 2 * math.sqrt(arms * horizon * math.log(arms)) + agent.mixing * horizon
        return Guarantee(value, "expectation")


class Exp3IX(Bandit):
    """Exp3 with implicit exploration, whose guarantee holds with high probability.

    The estimate for the arm that was drawn, with chance p and loss ℓ, is a little too low::

        L += ℓ/(p + η/2)
        pᵢ ∝ exp(−η·Lᵢ)

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. It applies to losses scaled to [0, 1], and by default is that of the
            algorithm's theorem.
        delta: the guarantee holds with probability 1 − delta.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0.9, 0.1, 0.9])
        >>> result = ou.simulate(env, ou.Exp3IX(), horizon=1000)
        >>> pulls = result.summary()["agents"][0]["pulls"]
        >>> pulls.index(max(pulls))  # The arm that it pulled most.
        1

    References:
        Neu (2015), "Explore no more: improved high-probability regret bounds for non-stochastic
        bandits".
    """

    _analyses = Entropy

    def __init__(
        self,
        step: StepLike | None = None,
        *,
        delta: float = 0.05,
        rule: RuleLike = "da",
        start: VectorLike | None = None,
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
