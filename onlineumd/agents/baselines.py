"""Full-information baselines, which carry no certificate."""

import math
from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector, allocate, view
from onlineumd._kernel.vectors import combine
from onlineumd.agents._round import Now
from onlineumd.agents.base import BuiltInAgent, Entrant, Seeds, Setting
from onlineumd.errors import InputError


@kernels
class Follower(NamedTuple):
    """Plays the domain's leader for the gains so far; if it never counts any, the centre."""

    leader: Any
    counts: bool
    gains: Array
    action: Array

    def begin(self) -> None:
        self.leader.project(view(self.gains), view(self.action), 0.0)

    def strategy(self) -> Vector:
        return view(self.action)

    def learn(self, loss: Vector, incurred: Number, now: Now) -> None:
        if self.counts:
            combine(view(self.gains), view(self.gains), -1.0, loss)
            self.begin()

    def certify(self, comparator: Vector, t: float) -> tuple[float, float, float]:
        return math.nan, math.nan, math.nan


class _Baseline(BuiltInAgent):
    _counts: bool

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        if not setting.domain.bounded:
            raise InputError(f"{self} needs a bounded domain, not {setting.domain}")
        gains, action = allocate(2, setting.domain._n, width=width)
        return Entrant(Follower(setting.domain._leader(), self._counts, gains, action))


class FTL(_Baseline):
    """Follow the leader: the best point for the loss vectors or subgradients so far."""

    _counts = True


class Uniform(_Baseline):
    """Always the centre of the domain: equal weights on a simplex."""

    _counts = False
