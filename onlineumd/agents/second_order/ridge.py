"""Online ridge regression on the forecasts, from equal weights w₀ (Vovk; Azoury and Warmuth).

With e = y − w₀·x and h = xᵀA⁻¹x, its loss less min_u [Σ(y − u·x)² + λ‖u − w₀‖²] equals
Σ [e²h/(1 + h) − (ŷ − w₀·x)²h]. So its regret against u is at most that sum, plus λ‖u − w₀‖².
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    Vectors,
    absolute,
    anywhere,
    sqrt,
    subvector,
    where,
)
from onlineumd._kernel.reductions import dot, summed
from onlineumd._kernel.vectors import assign
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, EXCESS, SHARP_BOUND, SLACK
from onlineumd.agents.second_order.least_squares import leverage, rank_one_update
from onlineumd.agents.setting import HAS_FEEDBACK, Setting
from onlineumd.agents.theorem import Theorem
from onlineumd.errors import InputError

PENALTY, GAINED, SAVED, BALANCE, SIZE = range(5)  # λ, the two sums, and both sides' difference.


@kernels
class RidgeForecaster(NamedTuple):
    penalty: float  # 0 to take it from the first forecasts.
    late: bool
    best_mix: Vector  # The comparator.
    clock: Vector
    row_flags: Vector
    order: Vector  # The round of each loss as it arrives, or empty if they come in order.
    rounds: Vector
    shown: Vectors  # The forecasts of the rounds under way, and then ours.
    totals: Vector
    root: Vector
    model: Vector  # u − w₀
    image: Vector
    action: Vector

    def prepare(self, context: Vector) -> None:
        n = len(context)
        totals = self.totals
        if anywhere(totals[PENALTY] == 0.0):
            penalty = where(self.penalty == 0.0, 0.01 * dot(context, context), self.penalty)
            for i in range(n):
                diagonal = ratio(1.0, sqrt(penalty))
                self.root[i * n + i] = where(totals[PENALTY] == 0.0, diagonal, self.root[i * n + i])
            totals[PENALTY] = where(totals[PENALTY] == 0.0, penalty, totals[PENALTY])
        pull = dot(self.model, context) / (1.0 + leverage(self.root, context, self.image))
        for i in range(n):
            along = dot(subvector(self.root, i * n, n), self.image)
            self.action[i] = 1.0 / n + self.model[i] - pull * along
        kept = self.shown[self.clock[0] % len(self.shown)]
        assign(subvector(kept, 0, n), context)
        kept[n] = dot(self.action, context)

    def next_round_with_target(self) -> int:
        """The round whose loss arrives now. Those with no target are passed over."""
        while True:
            t = self.order[self.rounds[0]] if len(self.order) > 0 else self.rounds[0]
            self.rounds[0] += 1
            if (
                len(self.row_flags) == 0
                or self.row_flags[t % len(self.row_flags)] & HAS_FEEDBACK != 0
            ):
                return t

    def learn(self, loss: Vector, incurred: Number) -> None:
        kept = self.shown[self.next_round_with_target() % len(self.shown)]
        n = len(loss)
        totals = self.totals
        x = subvector(kept, 0, n)
        target = kept[n] - 0.5 * ratio(dot(loss, x), dot(x, x))  # The gradient is 2(ŷ − y)x.
        h = leverage(self.root, x, self.image)
        fitted = dot(self.model, x)
        mean = summed(x) / n
        e = target - mean
        ours = fitted / (1.0 + h) if self.late != 0 else kept[n] - mean
        rank_one_update(self.root, self.model, self.image, e - fitted, 1.0)

        # The certificate: both sums, and the identity that they must meet.
        gained = e * e * h / (1.0 + h)
        saved = ours * ours * h
        least = (e - fitted) * (e - fitted) / (1.0 + h)
        totals[GAINED] += gained
        totals[SAVED] += saved
        totals[BALANCE] += (e - ours) * (e - ours) - least - (gained - saved)
        totals[SIZE] += (1.0 + h) * (absolute(e) + absolute(ours)) * (absolute(e) + absolute(mean))

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        totals = self.totals
        distance = 0.0
        for i in range(len(self.best_mix)):
            distance += (self.best_mix[i] - 1.0 / len(self.best_mix)) ** 2
        head = totals[PENALTY] * (distance if len(self.best_mix) > 0 else math.nan) + totals[GAINED]
        bounds[SHARP_BOUND] = head - totals[SAVED]
        bounds[BOUND] = head
        bounds[EXCESS] = absolute(totals[BALANCE])
        bounds[SLACK] = 1e-11 * totals[SIZE]


class Ridge(BuiltInAgent):
    """Ridge regression on the forecasts, whose weights need not be positive or sum to 1.

    With f the forecasts, y the target and w₀ equal weights, it plays the w that minimises::

        λ‖w − w₀‖² + Σ (y − ⟨w, f⟩)² + ⟨w − w₀, f⟩²

    The sum is over past rounds, and the last term has this round's forecasts. It needs the squared
    loss, and no blanks. By hand, `act` takes the forecasts as its context, and `update` the
    gradient 2(ŷ − y)f.

    Args:
        penalty: λ, in the squared units of the forecasts. By default ‖f‖²/100 for the first row.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> forecasts = np.random.default_rng(0).normal(size=(500, 2))
        >>> env = ou.envs.Experts(forecasts, forecasts @ [2, -1])
        >>> ou.simulate(env, ou.Ridge())[0].next_action.round(1)
        array([[ 2., -1.]])

    References:
        Vovk (2001), "Competitive on-line statistics".

        Azoury and Warmuth (2001), "Relative loss bounds for on-line density estimation with the
        exponential family of distributions".
    """

    _is_improper = True
    _is_random = False
    _squares_losses = True
    _loss_name = "squared"

    def __init__(self, penalty: float | None = None, *, name: str | None = None) -> None:
        self.penalty = None if penalty is None else check.positive("penalty", penalty)
        self.name = name

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        if setting.losses.name != "squared" or setting.contexts.sleeping:
            raise InputError(f"{self} combines forecasts under the squared loss, with no blanks")
        n = setting.n
        timing = setting.timing
        best_mix = None if timing.is_late else setting.hindsight.best_mix
        check.fits_in_memory(f"{self} on {n} experts", n * n * setting.width)
        part = RidgeForecaster(
            penalty=self.penalty or 0.0,
            late=timing.is_late or setting.live,
            best_mix=np.array(best_mix() if best_mix else [], float),
            clock=setting.clock,
            row_flags=timing.row_flags,
            order=timing.arrivals.order if timing.arrivals else np.zeros(0, np.int64),
            rounds=np.zeros(1, np.int64),
            shown=setting.zeros(setting.backlog + 1, n + 1),
            totals=setting.zeros(5),
            root=setting.zeros(n * n),
            model=setting.zeros(),
            image=setting.zeros(),
            action=setting.zeros(),
        )
        state = {
            "rounds": part.rounds,
            "shown": part.shown,
            "totals": part.totals,
            "root": part.root,
            "model": part.model,
            "action": part.action,
        }
        theorem = Theorem("losses" if best_mix else "inequality")
        return CompiledAgent.of(part, state, theorem=theorem, contextual=True)
