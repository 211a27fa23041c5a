"""Bernstein online aggregation: η = 1/√(2.2·Σr²), Q += r − ηr², and weights ∝ η·exp(ηQ).

Certificate: mean(exp(ηQ)) ≤ W, so R ≤ (R − Q) + ln(KW)/η. From W = 1, W ← mW + mean((1 − ρ)G),
where ρ = η_new/η_old, G = exp(η_new·ΔQ) and m = min(max ρG, max(ρG − η_old·r)). The second term
of m needs weights ∝ η·exp(ηQ): not stale ones, nor those of an expert's first round.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import exp, log, ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, maximum, minimum, sqrt, where
from onlineumd._kernel.vectors import fill
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, EXCESS, SHARP_BOUND, SLACK
from onlineumd.agents.second_order.excess import excess, require_plain_simplex
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Theorem

LOG_BUDGET, NOISE = range(2)  # ln W, and the summed rounding.


@kernels
class BOAKernel(NamedTuple):
    stale: bool
    sleeping: bool
    rounds: Vector
    totals: Vector
    variances: Vector
    steps: Vector  # 0 until the expert's first r ≠ 0.
    scores: Vector  # Q
    corrections: Vector  # R − Q
    awake: Vector
    latest: Vector  # These two are scratch.
    former_steps: Vector
    action: Vector

    def begin(self) -> None:
        fill(self.awake, 1.0)
        self.weigh()

    def prepare(self, context: Vector) -> None:
        if self.sleeping != 0:
            for i in range(len(context)):
                self.awake[i] = where(context[i] > 0.0, 1.0, 0.0)
            self.weigh()

    def weigh(self) -> None:
        """A new expert counts as one of K, and the n others that are awake share n."""
        w = self.action
        steps = self.steps
        top = -math.inf
        seasoned = new = total = 0.0 * w[0]
        for i in range(len(w)):
            counted = steps[i] * self.awake[i] > 0.0
            w[i] = where(counted, steps[i] * self.scores[i], -math.inf)
            top = maximum(w[i], top)
            seasoned = seasoned + where(counted, 1.0, 0.0)
            new = new + where(steps[i] > 0.0, 0.0, 1.0)
        for i in range(len(w)):
            w[i] = steps[i] * self.awake[i] * exp(minimum(w[i] - top, 0.0))
            total += w[i]
        for i in range(len(w)):
            share = where(steps[i] > 0.0, seasoned * ratio(w[i], total), 1.0)
            w[i] = where(seasoned + new > 0.0, share / (seasoned + new), 1.0 / len(w))

    def learn(self, loss: Vector, incurred: Number) -> None:
        r = self.latest
        self.totals[NOISE] += excess(r, loss, incurred)
        for i in range(len(r)):
            self.variances[i] += r[i] * r[i]
            step = ratio(1.0, sqrt(2.2 * self.variances[i]))
            correction = step * r[i] * r[i]
            self.scores[i] += r[i] - correction
            self.corrections[i] += correction
            self.former_steps[i] = self.steps[i]
            self.steps[i] = step
        self.raise_budget(r)
        self.rounds[0] += 1
        self.weigh()

    def raise_budget(self, r: Vector) -> None:
        """The certificate's W ← mW + mean((1 − ρ)G), in logarithms."""
        plain = balanced = rest = unbalanced = 0.0 * r[0]
        for i in range(len(r)):
            step = self.steps[i]
            kept = where(step > 0.0, ratio(step, self.former_steps[i]), 1.0)  # ρ
            growth = exp(step * (r[i] - step * r[i] * r[i]))  # G
            plain = maximum(kept * growth, plain)
            rest = rest + (1.0 - kept) * growth
            balanced = maximum(kept * growth - self.former_steps[i] * r[i], balanced)
            unbalanced = where(kept == 0.0, 1.0, unbalanced)
        factor = plain  # m
        if self.stale == 0:
            factor = where(unbalanced > 0.0, plain, minimum(plain, balanced))
        self.totals[LOG_BUDGET] += log(factor + rest / len(r) * exp(-self.totals[LOG_BUDGET]))

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        budget = self.totals[LOG_BUDGET]
        n = len(comparator)
        bound = mean = widest = 0.0 * budget
        for i in range(n):
            temperature = ratio(1.0, self.steps[i])
            bound += comparator[i] * (self.corrections[i] + (math.log(n) + budget) * temperature)
            mean += exp(minimum(self.steps[i] * self.scores[i] - budget, 300.0)) / n
            widest = maximum(temperature, widest)
        bounds[SHARP_BOUND] = bounds[BOUND] = bound
        bounds[EXCESS] = (log(mean) - 1e-9) * widest
        bounds[SLACK] = (4 + self.rounds[0]) * self.totals[NOISE] + 1e-130


class BOA(BuiltInAgent):
    """Bernstein online aggregation: second-order exponential weights, with no parameters.

    With rᵢ = ⟨ℓ, x⟩ − ℓᵢ the regret against expert i in one round::

        ηᵢ = 1/√(2.2·Σrᵢ²)
        Qᵢ += rᵢ − ηᵢ·rᵢ²
        xᵢ ∝ ηᵢ·exp(ηᵢ·Qᵢ)

    This is the form in the R package opera.

    Args:
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1]], ou.BOA())
        >>> result[0].next_action.round(3)
        array([[0.794, 0.206]])

    References:
        Wintenberger (2017), "Optimal learning with Bernstein online aggregation".
    """

    _is_random = False
    _squares_losses = True

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        require_plain_simplex(self, setting)
        part = BOAKernel(
            stale=setting.timing.is_stale,
            sleeping=setting.contexts.sleeping,
            rounds=np.zeros(1, np.int64),
            totals=setting.zeros(2),
            variances=setting.zeros(),
            steps=setting.zeros(),
            scores=setting.zeros(),
            corrections=setting.zeros(),
            awake=setting.zeros(),
            latest=setting.zeros(),
            former_steps=setting.zeros(),
            action=setting.zeros(),
        )
        state = {
            "rounds": part.rounds,
            "totals": part.totals,
            "variances": part.variances,
            "steps": part.steps,
            "scores": part.scores,
            "corrections": part.corrections,
            "awake": part.awake,
            "action": part.action,
        }
        return CompiledAgent.of(part, state, theorem=Theorem("gradients", pools=True))
