"""Full-information baselines, which carry no certificate."""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector
from onlineumd._kernel.vectors import combine
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.player import Player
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
    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _player(self, setting: Setting) -> Player:
        if not setting.domain.bounded:
            raise InputError(f"{self} needs a bounded domain, not {setting.domain}")
        part = LeaderFollower(
            comparator=setting.domain._comparator(setting.width),
            follows=isinstance(self, FTL),
            gains=setting.zeros(),
            action=setting.zeros(),
        )
        return Player.of(part, {"gains": part.gains, "action": part.action})


class FTL(_Baseline):
    """Follow the leader: the best point for the loss vectors or subgradients so far."""


class Uniform(_Baseline):
    """Always the centre of the domain: equal weights on a simplex."""
