"""The rate and the rule α of each round, for compiled code."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector
from onlineumd._kernel.link import Hook, invoke, present
from onlineumd._support import arguments as check
from onlineumd.errors import blame

RoundValues = float | Callable[[Array], Array]
"""A number, or a user's function tabulated at an array of rounds."""

# How the next step is found: the schedule's rate over the scale, or AdaHedge's rule.
CONSTANT, SCHEDULED, OBSERVED, ADAPTIVE = range(4)

_AHEAD = 1024  # Rounds for which a user's function is asked at a time.


def tabulated(values: RoundValues, t: Array) -> Array | float:
    return values(t) if callable(values) else values


def users_values(name: str, function: Callable[[int], float], t: Array) -> Array:
    """A user's function at each round. True is 1, and a value that is no number is an error."""
    values = np.empty(len(t))
    for index, round_ in enumerate(map(int, t)):
        try:
            value = function(round_)
        except Exception as error:
            raise blame(error, f"the {name} function", f" in round {round_}") from error
        if isinstance(value, bool) or getattr(value, "dtype", None) == np.bool_:
            value = value * 1.0
        values[index] = check.number(f"the {name} of round {round_}", value)
    return values


@kernels
class StepSchedule(NamedTuple):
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


def step_schedule(
    rate: RoundValues, falls: bool, rule: RoundValues, horizon: int | None
) -> StepSchedule:
    """A user's function is asked about no round beyond the one after the horizon."""
    rounds = np.zeros(1, np.int64)
    span = np.zeros(2, np.int64)
    if not (callable(rate) or callable(rule)):
        return StepSchedule(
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
    return StepSchedule(
        rounds=rounds, span=span, rates=rates, alphas=alphas, falls=falls, refill=Hook(refill)
    )
