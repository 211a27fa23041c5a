"""The usual baselines for stochastic arms. They are not UMD, and carry no certificate."""

import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.elementary import clip, exp, log, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import (
    Array,
    Number,
    Vector,
    allocate,
    anywhere,
    maximum,
    minimum,
    sqrt,
    view,
    where,
)
from onlineumd._kernel.random import beta, streams, uniform
from onlineumd._kernel.vectors import combine
from onlineumd.agents._draws import Draw, new_range, pull, widen
from onlineumd.agents._round import Now
from onlineumd.agents.arms import require_arms
from onlineumd.agents.base import BuiltInAgent, Entrant, Seeds, Setting
from onlineumd.errors import InputError

_SAMPLES = 32  # Posterior draws that stand for Thompson sampling's distribution.


def _nothing(self: Any) -> None:
    """There is nothing to prepare."""


def _uncertified(self: Any, t: float) -> tuple[float, float, float, float]:
    return math.nan, math.nan, math.nan, math.nan


@kernel
def _kl_upper(p: Number, budget: Number) -> Number:
    """The largest q with KL(p, q) ≤ budget, by Newton's method in y = −ln(1 − q)."""
    p = clip(p, 1e-12, 1.0 - 1e-12)
    allowed = budget - p * log(p) - (1.0 - p) * log(1.0 - p)
    pinsker = -log(maximum(1.0 - p - sqrt(0.5 * budget), 0.0))
    y = minimum(minimum(allowed / (1.0 - p), pinsker), 40.0)
    while True:
        q = 1.0 - exp(-y)
        move = ((1.0 - p) * y - p * log(q) - allowed) * ratio(q, q - p)
        if not anywhere(move > 1e-7):
            return q
        y = where(move > 1e-7, y - move, y)


@kernels
class Optimist(NamedTuple):
    """Pulls each arm once, then the one whose reward could be highest."""

    exploration: float
    uses_kl: bool
    draw: Draw
    ends: Array
    pulls: Array
    losses: Array

    begin, audit = _nothing, _uncertified  # type: ignore[misc]

    def strategy(self) -> Vector:
        return view(self.draw.points[0])

    def explore(self) -> None:
        pulls, losses, ends = view(self.pulls), view(self.losses), view(self.ends)
        t, best, arm = 1.0, -math.inf, 0.0
        for i in range(len(pulls)):
            t += pulls[i]
        budget, unit = self.exploration * log(t), ratio(1.0, ends[1] - ends[0])
        for i in range(len(pulls)):
            share = 1.0 / maximum(pulls[i], 1.0)
            reward = (ends[1] - losses[i] * share) * unit
            if self.uses_kl:
                hope = _kl_upper(reward, budget * share)
            else:
                hope = reward + sqrt(budget * share)
            hope = where(pulls[i] > 0.0, hope, math.inf)
            arm, best = where(hope > best, float(i), arm), maximum(hope, best)
        pull(self.draw, arm, 1.0)

    def observe(self, value: Number, other: Number, now: Now) -> None:
        pulls, losses, played = view(self.pulls), view(self.losses), view(self.draw.points[0])
        widen(view(self.ends), value)
        combine(pulls, pulls, 1.0, played)
        combine(losses, losses, value, played)


@kernels
class PosteriorSampler(NamedTuple):
    draw: Draw
    ends: Array
    wins: Array
    defeats: Array
    spare_rng: Array
    weights: Array
    current: Array  # Whether `weights` is up to date.

    begin, audit = _nothing, _uncertified  # type: ignore[misc]

    def sample(self, rng: Vector) -> Number:
        wins, defeats, best, arm = view(self.wins), view(self.defeats), -1.0, 0.0
        for i in range(len(wins)):
            reward = beta(rng, 1.0 + wins[i], 1.0 + defeats[i])
            arm, best = where(reward > best, float(i), arm), maximum(reward, best)
        return arm

    def strategy(self) -> Vector:
        """An unbiased estimate of the distribution, from draws independent of the real one."""
        weights = view(self.weights)
        if not self.current[0]:
            for k in range(_SAMPLES):
                arm = self.sample(view(self.spare_rng))
                for i in range(len(weights)):
                    weights[i] = (k > 0) * weights[i] + where(arm == i, 1 / _SAMPLES, 0.0)
            self.current[0] = 1.0
        return weights

    def explore(self) -> None:
        pull(self.draw, self.sample(view(self.draw.rng)), math.nan)

    def observe(self, value: Number, other: Number, now: Now) -> None:
        wins, defeats, played = view(self.wins), view(self.defeats), view(self.draw.points[0])
        low, width = widen(view(self.ends), value)
        chance = where(width > 0.0, ratio(value - low, width), 0.5)
        lost = where(uniform(view(self.draw.rng)) < chance, 1.0, 0.0)
        combine(wins, wins, 1.0 - lost, played)
        combine(defeats, defeats, lost, played)
        self.current[0] = 0.0


class _Counting(BuiltInAgent):
    feedback = "bandit"

    def _tallies(
        self, setting: Setting, seeds: Seeds, width: int
    ) -> tuple[Draw, Array, Array, Array]:
        simplex = require_arms(self, setting)
        if not simplex._plain:
            raise InputError(f"{self} cannot keep to a floor or a cap: use exp3 or tsallis_inf")
        one, other = allocate(2, simplex._n, width=width)
        ends = new_range(setting.value_range(), width)
        return Draw.empty(seeds, simplex._n, width), ends, one, other


class UCB(_Counting):
    """UCB1 (Auer, Cesa-Bianchi and Fischer), with the bonus √(exploration·ln t/pulls)."""

    def __init__(self, exploration: float = 2, *, name: str | None = None) -> None:
        self.exploration, self.name = check.positive("exploration", exploration), name

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        tallies = self._tallies(setting, seeds, width)
        return Entrant(
            Optimist(self.exploration, isinstance(self, KLUCB), *tallies), pulls_arms=True
        )


class KLUCB(UCB):
    """KL-UCB (Garivier and Cappé), with the budget exploration·ln t/pulls."""

    _called = "kl_ucb"

    def __init__(self, exploration: float = 1, *, name: str | None = None) -> None:
        super().__init__(exploration, name=name)


class Thompson(_Counting):
    """Thompson sampling with Beta posteriors. A coin rounds each loss (Agrawal and Goyal)."""

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        spare = [np.random.SeedSequence(s.entropy, spawn_key=(*s.spawn_key, 0)) for s in seeds]
        extras = streams(spare, width), allocate(setting.domain._n, width=width), np.zeros(1)
        player = PosteriorSampler(*self._tallies(setting, seeds, width), *extras)
        return Entrant(player, pulls_arms=True)
