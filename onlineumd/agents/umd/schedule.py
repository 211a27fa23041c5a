"""The rate and the rule α of each round, for compiled code."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector
from onlineumd._kernel.link import Hook, invoke, present

Schedule = float | Callable[[Array], Array]
"""A number, or a user's function tabulated at an array of rounds."""

_AHEAD = 1024  # Rounds for which a user's function is asked at a time.


def tabulated(schedule: Schedule, t: Array) -> Array | float:
    return schedule(t) if callable(schedule) else schedule


@kernels
class Timetable(NamedTuple):
    rounds: Vector  # How many have been learnt from.
    span: Vector  # With a user's function: the first round in the tables, and the last.
    rates: Vector
    alphas: Vector
    falls: bool  # Whether the rate is divided by √t.
    refill: Hook | None

    def current(self) -> tuple[float, float, float]:
        """This round's rate, the next one's, and α."""
        t = self.rounds[0] + 1
        row = 0
        if present(self.refill):
            if t < self.span[0] or t > self.span[1]:
                invoke(self.refill)
            row = t - self.span[0]
        rate = self.rates[row]
        next_rate = self.rates[row + 1]
        if self.falls != 0:
            return rate / math.sqrt(t), next_rate / math.sqrt(t + 1.0), self.alphas[row]
        return rate, next_rate, self.alphas[row]


def timetable(rate: Schedule, falls: bool, rule: Schedule, horizon: int | None) -> Timetable:
    """A user's function is asked about no round beyond the one after the horizon."""
    rounds = np.zeros(1, np.int64)
    span = np.zeros(2, np.int64)
    if not (callable(rate) or callable(rule)):
        return Timetable(
            rounds=rounds,
            span=span,
            rates=np.full(2, float(rate)),
            alphas=np.full(1, float(rule)),
            falls=falls,
            refill=None,
        )
    rates = np.zeros(_AHEAD + 1)
    alphas = np.zeros(_AHEAD)

    def refill(most: int = _AHEAD) -> None:
        count = max(min(most, (horizon or 0) - rounds[0]), 1)
        t = rounds[0] + 1.0 + np.arange(count + 1)
        span[:] = 0  # The tables are void, should the function raise.
        rates[: count + 1] = tabulated(rate, t)
        alphas[:count] = tabulated(rule, t[:-1])
        span[:] = t[0], t[-2]

    refill(1)
    return Timetable(
        rounds=rounds, span=span, rates=rates, alphas=alphas, falls=falls, refill=Hook(refill)
    )
