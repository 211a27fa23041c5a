"""Full-information baselines, which carry no certificate."""

from __future__ import annotations

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector
from onlineumd._kernel.vectors import combine
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.setting import Setting
from onlineumd.errors import InputError
from onlineumd.geometry.contracts import Comparator


@kernels
class LeaderFollower(NamedTuple):
    """Plays the best point for the gains so far; if it never counts any, the centre."""

    comparator: Comparator
    follows: bool
    gains: Vector
    action: Vector

    def begin(self) -> None:
        self.comparator.best(self.gains, self.action)

    def learn(self, loss: Vector, incurred: Number) -> None:
        if self.follows:
            combine(self.gains, self.gains, -1.0, loss)
            self.begin()


class _Baseline(BuiltInAgent):
    _is_random = False

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        if not setting.domain.bounded:
            raise InputError(f"{self} needs a bounded domain, not {setting.domain}")
        part = LeaderFollower(
            comparator=setting.domain._compiled_comparator(setting.width),
            follows=isinstance(self, FTL),
            gains=setting.zeros(),
            action=setting.zeros(),
        )
        return CompiledAgent.of(part, {"gains": part.gains, "action": part.action})


class FTL(_Baseline):
    """Follow the leader: the best point for the losses so far. It has no certificate.

    With ℓ the loss vectors or subgradients so far, and ties shared evenly::

        x = argmin ⟨Σℓ, x⟩

    Args:
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0.4, 0.5]], ou.FTL())
        >>> result[0].next_action.round(3)
        array([[1., 0.]])

    References:
        Kalai and Vempala (2005), "Efficient algorithms for online decision problems", which shows
        why it needs noise.
    """


class Uniform(_Baseline):
    """Always the centre of the domain. It learns nothing, and has no certificate.

    On a simplex of K experts that is::

        xᵢ = 1/K

    Args:
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1]], ou.Uniform())
        >>> result[0].next_action.round(3)
        array([[0.5, 0.5]])
    """
