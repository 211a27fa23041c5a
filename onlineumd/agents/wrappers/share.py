"""Sharing: after the entropy's round, x ← (1 − γ)x + γ/K (Herbster and Warmuth).

With Δ the round's sum, the regret against m switches is at most
Δ + ln(K)/η + Σ −ln(1 − γ + γ/K)/η, and m times the most that a switch costs over a stay.
"""

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import log, log_ordinary, ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, fma, maximum, where
from onlineumd._kernel.reductions import largest
from onlineumd._kernel.vectors import smallest
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SHIFTING_BOUND, Learner
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.bounds import CONJUGATE, LEMMA_SUM, STEP
from onlineumd.errors import InputError
from onlineumd.geometry.domains import is_plain_simplex

# The costs of all stays so far, of the dearest switch, and of a stay and a switch into this round.
STAYS, SWITCH, NEXT_STAY, NEXT_SWITCH = range(4)
HOEFFDING = 4  # Σ η·range(ℓ)²/8, which Δ must not exceed.


@kernels
class Sharing(NamedTuple):
    learner: Learner
    share: float  # NaN for 1/(t + 1).
    switches: int  # Negative if no sequence of experts is compared with.
    dual: Vector  # These three are the round's own.
    totals: Vector
    rounds: Vector
    costs: Vector
    action: Vector

    def begin(self) -> None:
        self.learner.begin()

    def learn(self, loss: Vector, incurred: Number) -> None:
        x = self.action
        totals = self.totals
        costs = self.costs
        step = totals[STEP]
        before = totals[LEMMA_SUM]
        spread = largest(loss) - smallest(loss)
        self.learner.learn(loss, incurred)
        costs[HOEFFDING] += where(
            step > 0.0, 0.125 * (step * spread) * spread, totals[LEMMA_SUM] - before
        )
        costs[STAYS] += costs[NEXT_STAY]
        costs[SWITCH] = maximum(costs[NEXT_SWITCH], costs[SWITCH])

        share = 1.0 / (self.rounds[0] + 1) if math.isnan(self.share) else self.share
        temperature = ratio(1.0, totals[STEP])
        each = share / len(x)
        for i in range(len(x)):
            x[i] = fma(1.0 - share, x[i], each)
            self.dual[i] = temperature * log_ordinary(x[i], 0.0)
        totals[CONJUGATE] = where(temperature > 0.0, 0.0, totals[CONJUGATE])
        stay = -log(1.0 - share + each)
        costs[NEXT_STAY] = stay * temperature
        costs[NEXT_SWITCH] = (-log(each) - stay) * temperature

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)  # For its slack.
        head = ratio(math.log(len(comparator)), self.totals[STEP]) + self.costs[STAYS]
        bounds[SHARP_BOUND] = head + self.totals[LEMMA_SUM]
        bounds[BOUND] = head + self.costs[HOEFFDING]
        if self.switches >= 0:
            moves = min(self.switches, self.rounds[0] - 1)
            bounds[SHIFTING_BOUND] = bounds[SHARP_BOUND] + moves * self.costs[SWITCH]


def with_share(
    agent: object, compiled: CompiledAgent, setting: Setting, share: float | None
) -> CompiledAgent:
    if not is_plain_simplex(setting.domain) or compiled.umd_round.start.any():
        raise InputError(f"{agent} shares out weight evenly, so it takes no floor, cap or start")
    umd_round = compiled.umd_round
    switches = setting.hindsight.switches
    part = Sharing(
        learner=compiled.learner,
        share=math.nan if share is None else share,
        switches=-1 if switches is None else switches,
        dual=umd_round.dual,
        totals=umd_round.totals,
        rounds=umd_round.schedule.rounds,
        costs=setting.zeros(5),
        action=umd_round.action,
    )
    return compiled.wrapped_in(part, {"share.costs": part.costs})
