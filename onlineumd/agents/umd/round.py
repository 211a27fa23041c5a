"""The UMD round. Every UMD agent, bandit and offline method runs this code.

With h the regularizer F restricted to the domain, and ℓ the round's loss vector or subgradient::

    ζ = θ − ηℓ                  the dual step
    x = ∇h*(ζ)                  the projection
    θ = α∇F(x) + (1 − α)ζ       the rule: α = 0 is dual averaging, and α = 1 mirror descent

When the step falls, ζ − θ₁ is also scaled by η_{t+1}/η_t, or else the regret could be linear. The
dual point is stored as s = (θ − θ₁)/η, so that this happens by itself. It also gives an infinite
step a meaning: while nothing has yet set the scale of the losses, the agent stays at x₁. That state
is written as step 0, for which θ = θ₁.
"""

from typing import NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, fma, is_nan, maximum, where
from onlineumd._kernel.vectors import combine
from onlineumd.agents.umd.bounds import (
    CONJUGATE,
    FIRST_CONJUGATE,
    SCALE,
    STEP,
    WARM_START,
    BoundTerms,
)
from onlineumd.agents.umd.rules import interpolate
from onlineumd.agents.umd.schedule import ADAPTIVE, CONSTANT, OBSERVED, StepSchedule
from onlineumd.geometry.contracts import Comparator, RoundGeometry
from onlineumd.geometry.projections.shortcuts import NoShortcut, SoftmaxStep


class ThisRound(NamedTuple):
    """The numbers that the three steps share."""

    step: Number  # η_t
    next_rate: float  # The schedule's, for η_{t+1}.
    alpha: float
    norm: Number  # ‖ℓ‖*
    incurred: Number  # ⟨ℓ, x_t⟩


@kernels
class Round(NamedTuple):
    geometry: RoundGeometry
    shortcut: NoShortcut | SoftmaxStep
    comparator: Comparator
    schedule: StepSchedule
    modulus: float  # μ
    max_divergence: float  # D
    numerator: float  # The adaptive step is this over Δ.
    step_kind: int
    start: Vector  # θ₁
    totals: Vector  # As `bounds.py` lays them out.
    dual: Vector  # s
    action: Vector  # x
    theta: Vector  # These two are scratch.
    trial: Vector

    def learn(self, loss: Vector, incurred: Number) -> None:
        now = self.next_round(loss, incurred)
        self.dual_step(loss, now)
        self.projection(now)
        self.rule(now.alpha)

    def dual_step(self, loss: Vector, now: ThisRound) -> None:
        """ζ = θ − ηℓ, rescaled to the next step."""
        combine(self.dual, self.dual, -1.0, loss)
        step = now.step
        if self.step_kind != CONSTANT:
            # The bounds need h* before the rescaling, and the adaptive step needs the bounds.
            terms = self.bound_terms()
            terms.add_terms(step, self.conjugate_after_step(loss, now), now.incurred, now.norm)
            if self.step_kind == ADAPTIVE:
                step = terms.adaptive_step(step, self.numerator)
            else:
                step = ratio(now.next_rate, self.totals[SCALE])
        self.totals[STEP] = step

    def projection(self, now: ThisRound) -> None:
        """x = ∇h*(ζ)."""
        conjugate = self.project_dual()
        if self.step_kind == CONSTANT:  # Nothing was rescaled, so this h* serves the bounds too.
            self.bound_terms().add_terms(now.step, conjugate, now.incurred, now.norm)
        self.totals[CONJUGATE] = conjugate

    def rule(self, alpha: float) -> None:
        """θ = α∇F(x) + (1 − α)ζ."""
        if alpha != 0.0:
            totals = self.totals
            step = totals[STEP]
            self.geometry.mirror(self.theta, self.action, totals[WARM_START])
            inverse_step = ratio(1.0, step)
            change = interpolate(
                self.dual, alpha, self.theta, self.start, inverse_step, self.action
            )
            totals[CONJUGATE] = fma(step, change, totals[CONJUGATE])

    def begin(self) -> None:
        """x₁ = ∇h*(θ₁)."""
        self.totals[FIRST_CONJUGATE] = self.project_dual()
        self.totals[CONJUGATE] = self.totals[FIRST_CONJUGATE]

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.bound_terms().write_both(self.schedule.rounds[0], comparator, bounds)

    def next_round(self, loss: Vector, incurred: Number) -> ThisRound:
        """Count the round, and find its step."""
        totals = self.totals
        rate, next_rate, alpha = self.schedule.current()
        self.schedule.rounds[0] += 1
        norm = self.geometry.dual_norm(loss)
        step = totals[STEP]
        if self.step_kind == OBSERVED:
            totals[SCALE] = maximum(norm, totals[SCALE])
        if self.step_kind != ADAPTIVE and anywhere(step == 0.0):  # x₁ suits any step.
            step = where(step == 0.0, ratio(rate, totals[SCALE]), step)
        return ThisRound(step, next_rate, alpha, norm, incurred)

    def project_dual(self) -> Number:
        """Set x from the dual point as it stands, and return h* there."""
        totals = self.totals
        combine(self.theta, self.start, totals[STEP], self.dual)
        conjugate, warm_start = self.geometry.project(self.theta, self.action, totals[WARM_START])
        totals[WARM_START] = warm_start
        return conjugate

    def conjugate_after_step(self, loss: Vector, now: ThisRound) -> Number:
        """h*(θ − ηℓ), by the geometry's shortcut where that applies, which saves a projection."""
        totals = self.totals
        rise = self.shortcut.rise(self.action, loss, now.step, now.norm, now.incurred, self.trial)
        known = totals[CONJUGATE] + rise
        if not anywhere(is_nan(known)):
            return known
        combine(self.theta, self.start, now.step, self.dual)
        found, warm_start = self.geometry.conjugate(self.theta, self.trial, totals[WARM_START])
        totals[WARM_START] = where(is_nan(known), warm_start, totals[WARM_START])
        return where(is_nan(known), found, known)

    def bound_terms(self) -> BoundTerms:
        return BoundTerms(
            comparator=self.comparator,
            modulus=self.modulus,
            max_divergence=self.max_divergence,
            totals=self.totals,
            dual=self.dual,
            action=self.action,
            trial=self.trial,
        )
