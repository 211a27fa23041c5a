"""The UMD round. Every UMD agent, bandit and offline method runs this code.

The dual point is stored as s = (θ − θ₁)/η. A falling step then rescales θ by itself, which plain
regret needs, and an infinite step has a meaning: while nothing has yet set the scale of the losses,
the player stays at x₁. That state is written as step 0, for which θ = θ₁.
"""

from typing import NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, fma, maximum, unknown, where
from onlineumd._kernel.vectors import combine
from onlineumd.agents.umd.bounds import CONJUGATE, HINT, ORIGIN, SCALE, STEP, Accounts
from onlineumd.agents.umd.schedule import Timetable
from onlineumd.geometry.contracts import Comparator, RoundGeometry
from onlineumd.geometry.projections.shortcuts import NoShortcut, SoftmaxStep

# How the next step is found: the timetable's rate over the scale, or AdaHedge's rule.
CONSTANT, SCHEDULED, OBSERVED, ADAPTIVE = range(4)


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
    geometry: RoundGeometry
    shortcut: NoShortcut | SoftmaxStep
    comparator: Comparator
    timetable: Timetable
    modulus: float  # μ
    reach: float  # D
    budget: float  # The adaptive step is this over Δ.
    pacing: int
    start: Vector  # θ₁
    totals: Vector  # As `accounts.py` lays them out.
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
        dual = self.dual
        action = self.action
        totals = self.totals
        rate, next_rate, alpha = self.timetable.current()
        self.timetable.rounds[0] += 1
        norm = self.geometry.dual_norm(loss)
        step = totals[STEP]
        if self.pacing == OBSERVED:
            totals[SCALE] = maximum(norm, totals[SCALE])
        if self.pacing != ADAPTIVE and anywhere(step == 0.0):  # x₁ suits any step.
            step = where(step == 0.0, ratio(rate, totals[SCALE]), step)

        # The dual step θ − ηℓ. The certificate needs h* there, and so does an adaptive step.
        combine(dual, dual, -1.0, loss)
        accounts = self.accounts()
        hint = totals[HINT]
        if self.pacing != CONSTANT:
            rise = self.shortcut.rise(action, loss, step, norm, incurred, self.trial)
            moved, hint = self.moved(step, rise, hint)
            accounts.add_terms(step, moved, incurred, norm)
            if self.pacing == ADAPTIVE:
                step = accounts.adaptive_step(step, self.budget)
            else:
                step = ratio(next_rate, totals[SCALE])

        # ζ, rescaled to the next step, and x = ∇h*(ζ).
        conjugate, hint = self.projected(step, action, hint)
        if self.pacing == CONSTANT:  # Then ζ is θ − ηℓ, and one projection serves both.
            accounts.add_terms(step, conjugate, incurred, norm)

        # The rule: from ζ (dual averaging) towards ∇F(x) (mirror descent).
        if alpha != 0.0:
            self.geometry.mirror(self.theta, action, hint)
            change = _interpolate(dual, alpha, self.theta, self.start, ratio(1.0, step), action)
            conjugate = fma(step, change, conjugate)
        totals[STEP] = step
        totals[CONJUGATE] = conjugate
        totals[HINT] = hint

    def moved(self, step: Number, rise: Number, hint: Number) -> tuple[Number, Number]:
        """h*(θ − ηℓ), and the next hint. `rise` is NaN where the shortcut did not apply."""
        known = self.totals[CONJUGATE] + rise
        if not anywhere(unknown(known)):
            return known, hint
        combine(self.theta, self.start, step, self.dual)
        found, warmer = self.geometry.conjugate(self.theta, self.trial, hint)
        return where(unknown(known), found, known), where(unknown(known), warmer, hint)

    def certify(self, comparator: Vector, verdict: Vector) -> None:
        self.accounts().write_bounds(self.timetable.rounds[0], comparator, verdict)

    def accounts(self) -> Accounts:
        return Accounts(
            comparator=self.comparator,
            modulus=self.modulus,
            reach=self.reach,
            totals=self.totals,
            dual=self.dual,
            action=self.action,
            trial=self.trial,
        )
