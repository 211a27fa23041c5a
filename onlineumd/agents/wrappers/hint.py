"""Optimism: keep the round as it is, and play ∇h*(θ − η·m) for a guess m of the next loss.

The Lemma's term gains ⟨ℓ, y − x⟩, and the Corollary's becomes η‖ℓ − m‖*²/2μ.
"""

from typing import Literal, NamedTuple, TypeAlias

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, where
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import combine
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import Learner
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.bounds import (
    COROLLARY_SUM,
    LEMMA_SUM,
    MAGNITUDE,
    STEP,
    WARM_START,
    corollary_term,
)
from onlineumd.geometry.contracts import Geometry

Hint: TypeAlias = Literal["last", "mean"]
HINTS = ("last", "mean")


@kernels
class Optimistic(NamedTuple):
    learner: Learner
    geometry: Geometry
    modulus: float
    averages: bool
    start: Vector  # These four are the round's own.
    dual: Vector
    totals: Vector
    rounds: Vector
    guess: Vector
    action: Vector
    spare: Vector

    def begin(self) -> None:
        self.learner.begin()
        self.play_with_hint()

    def play_with_hint(self) -> None:
        combine(self.spare, self.dual, -1.0, self.guess)
        combine(self.spare, self.start, self.totals[STEP], self.spare)
        self.geometry.project(self.spare, self.action, self.totals[WARM_START])

    def learn(self, loss: Vector, incurred: Number) -> None:
        totals = self.totals
        miss = self.spare
        unhinted = dot(loss, self.learner.action)
        combine(miss, loss, -1.0, self.guess)
        step = totals[STEP]
        norm = self.geometry.dual_norm(miss)
        corollary_sum = totals[COROLLARY_SUM]
        totals[LEMMA_SUM] += incurred - unhinted
        totals[MAGNITUDE] += absolute(incurred)
        self.learner.learn(loss, unhinted)
        # Before the first step is set the guess has no effect, and the round's own term stands.
        corollary_sum += corollary_term(step, norm, self.modulus)
        totals[COROLLARY_SUM] = where(step > 0.0, corollary_sum, totals[COROLLARY_SUM])
        if self.averages != 0:
            combine(self.guess, self.guess, 1.0 / self.rounds[0], miss)
        else:
            combine(self.guess, loss, 0.0, loss)
        self.play_with_hint()

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)


def with_hint(compiled: CompiledAgent, setting: Setting, hint: str) -> CompiledAgent:
    umd_round = compiled.umd_round
    part = Optimistic(
        learner=compiled.learner,
        geometry=umd_round.geometry,
        modulus=umd_round.modulus,
        averages=hint == "mean",
        start=umd_round.start,
        dual=umd_round.dual,
        totals=umd_round.totals,
        rounds=umd_round.schedule.rounds,
        guess=setting.zeros(),
        action=setting.zeros(),
        spare=setting.zeros(),
    )
    state = {"hint.guess": part.guess, "hint.action": part.action}
    return compiled.wrapped_in(part, state).with_guarantee(None)
