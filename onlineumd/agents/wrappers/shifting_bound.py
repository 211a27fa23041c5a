"""The UMD round's bound against a moving comparator.

For any path u, the term ⟨s, u⟩ of the fixed comparator's bound becomes Σ ⟨s_{t+1} − s_t, u_t⟩.
"""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import assign, combine
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import SHARP_BOUND, SHIFTING_BOUND, Learner
from onlineumd.agents.setting import Setting
from onlineumd.geometry.sequences import Sequences, sequences


@kernels
class ShiftingBound(NamedTuple):
    learner: Learner
    paths: Sequences
    dual: Vector  # The round's own.
    change: Vector
    action: Vector

    def begin(self) -> None:
        self.learner.begin()

    def learn(self, loss: Vector, incurred: Number) -> None:
        assign(self.change, self.dual)
        self.learner.learn(loss, incurred)
        combine(self.change, self.dual, -1.0, self.change)
        self.paths.extend(loss, self.change)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)
        along = self.paths.cheapest(len(self.paths.costs) - 1)[1]
        bounds[SHIFTING_BOUND] = bounds[SHARP_BOUND] - dot(self.dual, comparator) + along


def with_shifting_bound(compiled: CompiledAgent, setting: Setting) -> CompiledAgent:
    if setting.hindsight.switches is None:
        return compiled
    paths = sequences(setting.hindsight.switches, setting.n, setting.width, carrying=True)
    part = ShiftingBound(
        learner=compiled.learner,
        paths=paths,
        dual=compiled.umd_round.dual,
        change=setting.zeros(),
        action=compiled.learner.action,
    )
    return compiled.wrapped_in(part, {"paths.costs": paths.costs, "paths.credits": paths.credits})
