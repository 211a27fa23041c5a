"""Play the arm that the regressions favour, and the others with a small, known probability."""

from __future__ import annotations

import math
from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, maximum, where
from onlineumd._kernel.reductions import summed
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contextual.regressions import (
    Regressions,
    compiled_contextual_agent,
    regressions,
)
from onlineumd.agents.draws import draw_arm
from onlineumd.agents.setting import Setting


@kernels
class Greedy(NamedTuple):
    regressions: Regressions
    epsilon: float
    gamma: float  # If positive, an arm's chance falls with its gap instead.
    clock: Vector
    action: Vector

    def observe(self, values: Vector) -> None:
        self.regressions.observe(values)

    def prepare(self, context: Vector) -> None:
        shared = self.regressions
        p = self.action
        shared.estimate(context, False)
        unavailable = shared.draw.unavailable
        count = len(p) - summed(unavailable)
        top = 0.0 * count - math.inf
        for k in range(len(p)):
            top = where(unavailable[k] > 0.0, top, maximum(shared.means[k], top))
        favourites = 0.0 * count
        gamma = self.gamma * math.sqrt(self.clock[0] + 1)
        for k in range(len(p)):
            gap = top - shared.means[k]
            chance = 1.0 / (count + gamma * gap) if gamma > 0.0 else self.epsilon / count
            p[k] = where((gap == 0.0) | (unavailable[k] > 0.0), 0.0, chance)
            favourites = favourites + where(gap == 0.0, 1.0 - unavailable[k], 0.0)
        share = (1.0 - summed(p)) / favourites
        for k in range(len(p)):
            p[k] = where((shared.means[k] == top) & (unavailable[k] == 0.0), share, p[k])
        draw_arm(shared.draw, p)


def _compiled_agent(
    agent: BuiltInAgent, setting: Setting, *, epsilon: float, gamma: float, ridge: float
) -> CompiledAgent:
    shared = regressions(agent, setting, ridge, rescale=True, is_default=not agent._given())
    part = Greedy(
        regressions=shared,
        epsilon=epsilon,
        gamma=gamma,
        clock=setting.clock,
        action=setting.zeros(),
    )
    return compiled_contextual_agent(part, setting, {"action": part.action})


class EpsilonGreedy(BuiltInAgent):
    """The best arm so far, or with probability `epsilon` any arm. It has no certificate.

    A ridge regression predicts each of the K arms' rewards from any context. The chances are known
    exactly, which suits `evaluate`::

        1 − ε + ε/K    for the arm with the best prediction
        ε/K            for each other

    Arms that tie for the best prediction share the 1 − ε evenly.

    Args:
        epsilon: ε.
        ridge: the penalty of each arm's regression, on features that are scaled by their size.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> live = ou.Live(ou.EpsilonGreedy(0.1), arms=["coat", "hat"])
        >>> for day in range(200):
        ...     cold = day % 2 == 0
        ...     action = live.act({"weather": "cold" if cold else "warm"})
        ...     live.update(reward=cold == (action.arm == "coat"))
        >>> live.act({"weather": "warm"}).arm
        'hat'

    References:
        Sutton and Barto (2018), "Reinforcement learning: an introduction", chapter 2.
    """

    feedback = "bandit"
    _uses_context = True

    def __init__(self, epsilon: float = 0.1, *, ridge: float = 1, name: str | None = None) -> None:
        self.epsilon = check.number("epsilon", epsilon, 0, 1)
        self.ridge = check.positive("ridge", ridge)
        self.name = name

    def _revision(self, setting: Setting) -> int:
        return 1

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        return _compiled_agent(self, setting, epsilon=self.epsilon, gamma=0.0, ridge=self.ridge)


class SquareCB(BuiltInAgent):
    """Explores each arm less, the further it is predicted to lag. It has no certificate.

    A ridge regression predicts each of the K arms' rewards from any context. An arm that is
    predicted to lag the favourite by a gap has the chance::

        1/(K + γ·√t·gap)

    The favourite gets the rest, which arms that tie for that place share evenly.

    Args:
        gamma: γ. A larger one explores less.
        ridge: the penalty of each arm's regression, on features that are scaled by their size.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> live = ou.Live(ou.SquareCB(), arms=["coat", "hat"])
        >>> for day in range(200):
        ...     cold = day % 2 == 0
        ...     action = live.act({"weather": "cold" if cold else "warm"})
        ...     live.update(reward=cold == (action.arm == "coat"))
        >>> live.act({"weather": "warm"}).arm
        'hat'

    References:
        Foster and Rakhlin (2020), "Beyond UCB: optimal and efficient contextual bandits with
        regression oracles".
    """

    feedback = "bandit"
    _uses_context = True
    _called = "squarecb"

    def __init__(self, gamma: float = 10, *, ridge: float = 1, name: str | None = None) -> None:
        self.gamma = check.positive("gamma", gamma)
        self.ridge = check.positive("ridge", ridge)
        self.name = name

    def _revision(self, setting: Setting) -> int:
        return 1

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        return _compiled_agent(self, setting, epsilon=0.0, gamma=self.gamma, ridge=self.ridge)
