"""The UMD round, with its certificate. Every UMD agent, bandit and offline method runs this code.

The dual point is stored as s = (θ − θ₁)/η. A falling step then rescales θ by itself, which plain
regret needs, and an infinite step has a meaning: while nothing has yet set the scale of the losses,
the player stays at x₁. That state is written as step 0, for which θ = θ₁.
"""

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import TINY, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    absolute,
    anywhere,
    fma,
    maximum,
    minimum,
    unknown,
    where,
)
from onlineumd._kernel.vectors import combine, dot
from onlineumd.agents._timetable import Timetable
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SLACK
from onlineumd.geometry._shortcuts import NoShortcut, SoftmaxStep
from onlineumd.geometry.contracts import Comparator, Geometry

EPSILON = float(np.finfo(float).eps)

# How the next step is found: the timetable's rate over the scale, or AdaHedge's rule.
CONSTANT, SCHEDULED, OBSERVED, ADAPTIVE = range(4)

# The numbers that each replicate keeps. Saved agents hold them in this order.
STEP = 0  # η_t
SCALE = 1  # What the rate is divided by. When OBSERVED, the largest ‖ℓ‖* so far.
CONJUGATE = 2  # h*(θ_t)
ORIGIN = 3  # h*(θ₁)
HINT = 4  # Warms the next projection.
STABILITY = 5  # Σ D_{h*}(θ − ηℓ, θ)/η, the sum in sharp_bound
CURVATURE = 6  # Σ η‖ℓ‖*²/2μ, the sum in bound
TRAVEL = 7  # Σ ‖ℓ‖*
MAGNITUDE = 8  # The summed size of the numbers whose rounding reaches the certificate.
SLOTS = 9


@kernel
def _interpolate(
    dual: Vector, alpha: float, mirrored: Vector, start: Vector, temperature: Number, x: Vector
) -> Number:
    """θ ← α∇F(x) + (1 − α)θ, in terms of s. Return the change in ⟨s, x⟩."""
    change = 0.0
    for i in range(len(dual)):
        mixed = fma(alpha * temperature, mirrored[i] - start[i], (1.0 - alpha) * dual[i])
        change = fma(mixed - dual[i], x[i], change)
        dual[i] = mixed
    return change


@kernels
class Round(NamedTuple):
    geometry: Geometry
    shortcut: NoShortcut | SoftmaxStep
    comparator: Comparator
    timetable: Timetable
    modulus: float  # μ
    reach: float  # D
    budget: float  # The adaptive step is this over Δ.
    pacing: int
    start: Vector  # θ₁
    totals: Vector
    dual: Vector  # s
    action: Vector  # x
    theta: Vector  # These two are scratch.
    trial: Vector

    def begin(self) -> None:
        totals = self.totals
        totals[ORIGIN], totals[HINT] = self.projected(totals[STEP], self.action, totals[HINT])
        totals[CONJUGATE] = totals[ORIGIN]

    def projected(self, step: Number, x: Vector, hint: Number) -> tuple[Number, Number]:
        combine(self.theta, self.start, step, self.dual)
        return self.geometry.project(self.theta, x, hint)

    def learn(self, loss: Vector, incurred: Number) -> None:
        dual, action, totals = self.dual, self.action, self.totals
        rate, next_rate, alpha = self.timetable.current()
        self.timetable.rounds[0] += 1
        norm, step = self.geometry.dual_norm(loss), totals[STEP]
        if self.pacing == OBSERVED:
            totals[SCALE] = maximum(norm, totals[SCALE])
        if self.pacing != ADAPTIVE and anywhere(step == 0.0):  # x₁ suits any step.
            step = where(step == 0.0, ratio(rate, totals[SCALE]), step)

        # The dual step θ − ηℓ. With a constant step, its projection is already the next action.
        combine(dual, dual, -1.0, loss)
        constant, moved, hint = self.pacing == CONSTANT, math.nan * step, totals[HINT]
        if not constant:
            rise = self.shortcut.rise(action, loss, step, norm, incurred, self.trial)
            moved = totals[CONJUGATE] + rise
        if anywhere(unknown(moved)):
            projected, warmer = self.projected(step, action if constant else self.trial, hint)
            hint = where(unknown(moved), warmer, hint)
            moved = where(unknown(moved), projected, moved)
        self.account(step, moved, incurred, norm)

        # ζ, rescaled to the next step, and x = ∇h*(ζ).
        conjugate = moved
        if not constant:
            step = self.next_step(step, next_rate)
            conjugate, hint = self.projected(step, action, hint)

        # The rule: from ζ (dual averaging) towards ∇F(x) (mirror descent).
        if alpha != 0.0:
            self.geometry.mirror(self.theta, action, hint)
            change = _interpolate(dual, alpha, self.theta, self.start, ratio(1.0, step), action)
            conjugate = fma(step, change, conjugate)
        totals[STEP], totals[CONJUGATE], totals[HINT] = step, conjugate, hint

    def account(self, step: Number, moved: Number, incurred: Number, norm: Number) -> None:
        """Add the round's terms to both bounds. `moved` is h*(θ − ηℓ)."""
        totals, temperature = self.totals, ratio(1.0, step)
        stability = (moved - totals[CONJUGATE]) * temperature + incurred
        curvature = (0.5 / self.modulus) * (step * norm) * norm
        size = (absolute(moved) + absolute(totals[ORIGIN]) + self.reach) * temperature
        if anywhere(step == 0.0):
            # The limit of the Lemma's term. The Corollary's is infinite, so this stands for it too.
            best = self.comparator.best(self.dual, self.trial)
            limit = best - dot(self.dual, self.action)
            stability = where(step == 0.0, limit, stability)
            curvature = where(step == 0.0, limit, curvature)
            size = where(step == 0.0, absolute(best), size)
        totals[STABILITY] += stability
        totals[CURVATURE] += curvature
        totals[TRAVEL] += norm
        totals[MAGNITUDE] += size + absolute(incurred) + absolute(totals[STABILITY])

    def next_step(self, step: Number, rate: float) -> Number:
        totals = self.totals
        if self.pacing != ADAPTIVE:
            return ratio(rate, totals[SCALE])
        stability, noise = totals[STABILITY], 16 * EPSILON * totals[MAGNITUDE]
        wanted = ratio(self.budget, stability)
        lower = where(stability > TINY, minimum(wanted, step), step)
        return where(step > 0.0, lower, where(stability > noise, wanted, 0.0))

    def certify(self, comparator: Vector, verdict: Vector) -> None:
        totals, dual, action, t = self.totals, self.dual, self.action, self.timetable.rounds[0]
        # (φ₁ − φ_{t+1})/η, in which h(u) cancels.
        temperature = ratio(1.0, totals[STEP])
        rise = (totals[CONJUGATE] - totals[ORIGIN]) * temperature
        head = dot(dual, comparator) - where(totals[STEP] > 0.0, rise, dot(dual, action))
        size = 0.0
        for i in range(len(dual)):
            size += absolute(comparator[i]) + absolute(action[i])
        # The head is divided by the next step, which may be far below any that MAGNITUDE has seen.
        conjugates = absolute(totals[CONJUGATE]) + absolute(totals[ORIGIN]) + self.reach
        summed = (4.0 + len(dual) / 4) * (totals[MAGNITUDE] + conjugates * temperature)
        verdict[SLACK] = EPSILON * (summed + (t + len(dual)) * totals[TRAVEL] * size) + 1e20 * TINY
        verdict[SHARP_BOUND], verdict[BOUND] = head + totals[STABILITY], head + totals[CURVATURE]
