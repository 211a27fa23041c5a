"""The UMD round, with its certificate. Every UMD agent, bandit and offline method runs this code.

The dual point is stored as s = (θ − θ₁)/η. A falling step then rescales θ by itself, which plain
regret needs, and an infinite step has a meaning: while nothing has yet set the scale of the losses,
the player stays at x₁. That state is written as step 0, for which θ = θ₁.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.elementary import TINY, ratio
from onlineumd._kernel.jit import compiled, kernels
from onlineumd._kernel.lanes import (
    Array,
    Number,
    Vector,
    absolute,
    anywhere,
    fma,
    maximum,
    minimum,
    unknown,
    view,
    where,
)
from onlineumd._kernel.vectors import combine, dot

EPSILON = float(np.finfo(float).eps)

# How the next step is found: the timetable's rate over the scale, or AdaHedge's rule.
CONSTANT, SCHEDULED, OBSERVED, ADAPTIVE = range(4)

# The numbers that each replicate keeps.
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


class Now(NamedTuple):
    """What the timetable says of round t."""

    t: float
    rate: float
    next_rate: float
    alpha: float


@compiled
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
class Learner(NamedTuple):
    geometry: Any
    shortcut: Any
    leader: Any
    modulus: float  # μ
    reach: float  # D
    pacing: int
    start: Array  # θ₁
    dual: Array  # s
    action: Array  # x
    totals: Array
    scratch: Array

    def begin(self) -> None:
        totals, theta = view(self.totals), view(self.scratch[0])
        combine(theta, view(self.start), totals[STEP], view(self.dual))
        totals[ORIGIN], totals[HINT] = self.geometry.project(theta, view(self.action), totals[HINT])
        totals[CONJUGATE] = totals[ORIGIN]

    def strategy(self) -> Vector:
        return view(self.action)

    def learn(self, loss: Vector, incurred: Number, now: Now) -> None:
        start, dual, action = view(self.start), view(self.dual), view(self.action)
        totals, theta, trial = view(self.totals), view(self.scratch[0]), view(self.scratch[1])
        norm, step = self.geometry.dual_norm(loss), totals[STEP]
        if self.pacing == OBSERVED:
            totals[SCALE] = maximum(norm, totals[SCALE])
        if self.pacing != ADAPTIVE and anywhere(step == 0.0):  # x₁ suits any step.
            step = where(step == 0.0, ratio(now.rate, totals[SCALE]), step)

        # The dual step θ − ηℓ. With a constant step, its projection is already the next action.
        combine(dual, dual, -1.0, loss)
        constant, moved, hint = self.pacing == CONSTANT, math.nan, totals[HINT]
        if not constant:
            moved = totals[CONJUGATE] + self.shortcut.rise(action, loss, step, norm, incurred)
        if anywhere(unknown(moved)):
            combine(theta, start, step, dual)
            projected, warmer = self.geometry.project(theta, action if constant else trial, hint)
            hint = where(unknown(moved), warmer, hint)
            moved = where(unknown(moved), projected, moved)
        self.account(step, moved, incurred, norm)

        # ζ, rescaled to the next step, and x = ∇h*(ζ).
        conjugate = moved
        if not constant:
            step = self.next_step(step, now)
            combine(theta, start, step, dual)
            conjugate, hint = self.geometry.project(theta, action, hint)

        # The rule: from ζ (dual averaging) towards ∇F(x) (mirror descent).
        if now.alpha != 0.0:
            self.geometry.mirror(theta, action, hint)
            change = _interpolate(dual, now.alpha, theta, start, ratio(1.0, step), action)
            conjugate = fma(step, change, conjugate)
        totals[STEP], totals[CONJUGATE], totals[HINT] = step, conjugate, hint

    def account(self, step: Number, moved: Number, incurred: Number, norm: Number) -> None:
        """Add the round's terms to both bounds. `moved` is h*(θ − ηℓ)."""
        totals, temperature = view(self.totals), ratio(1.0, step)
        stability = (moved - totals[CONJUGATE]) * temperature + incurred
        curvature = (0.5 / self.modulus) * (step * norm) * norm
        size = (absolute(moved) + absolute(totals[ORIGIN]) + self.reach) * temperature
        if anywhere(step == 0.0):
            # The limit of the Lemma's term. The Corollary's is infinite, so this stands for it too.
            dual = view(self.dual)
            best = self.leader.project(dual, view(self.scratch[1]), step)[0]
            limit = best - dot(dual, view(self.action))
            stability = where(step == 0.0, limit, stability)
            curvature = where(step == 0.0, limit, curvature)
            size = where(step == 0.0, absolute(best), size)
        totals[STABILITY] += stability
        totals[CURVATURE] += curvature
        totals[TRAVEL] += norm
        totals[MAGNITUDE] += size + absolute(incurred) + absolute(totals[STABILITY])

    def next_step(self, step: Number, now: Now) -> Number:
        totals = view(self.totals)
        if self.pacing != ADAPTIVE:
            return ratio(now.next_rate, totals[SCALE])
        stability, noise = totals[STABILITY], 16 * EPSILON * totals[MAGNITUDE]
        wanted = ratio(self.reach, stability)
        lower = where(stability > TINY, minimum(wanted, step), step)
        return where(step > 0.0, lower, where(stability > noise, wanted, 0.0))

    def certify(self, comparator: Vector, t: float) -> tuple[Number, Number, Number]:
        totals, dual, action = view(self.totals), view(self.dual), view(self.action)
        # (φ₁ − φ_{t+1})/η, in which h(u) cancels.
        rise = (totals[CONJUGATE] - totals[ORIGIN]) * ratio(1.0, totals[STEP])
        head = dot(dual, comparator) - where(totals[STEP] > 0.0, rise, dot(dual, action))
        size = 0.0
        for i in range(len(dual)):
            size += absolute(comparator[i]) + absolute(action[i])
        summed = (4.0 + len(dual) / 4) * totals[MAGNITUDE]
        slack = EPSILON * (summed + (t + len(dual)) * totals[TRAVEL] * size) + 1e20 * TINY
        return head + totals[STABILITY], head + totals[CURVATURE], slack
