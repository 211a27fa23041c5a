"""Sleeping experts: any learner's weights w are played as p ∝ a·w, for confidences a.

The environment then reports each expert's excess loss over the mixture's, times its confidence.
That has no product with w, so the learner's own bound covers each expert's own rounds.
"""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, where
from onlineumd._kernel.reductions import dot, summed
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import Learner
from onlineumd.agents.setting import Setting
from onlineumd.agents.wrappers.logits import Logits, logits_of
from onlineumd.agents.wrappers.sleeping_cap import with_awake_cap
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex
from onlineumd.geometry.projections.entropy import UNDERFLOW


@kernels
class Sleeping(NamedTuple):
    learner: Learner
    logits: Logits
    action: Vector

    def begin(self) -> None:
        self.learner.begin()

    def prepare(self, context: Vector) -> None:
        self.learner.prepare(context)
        weights = self.learner.action
        p = self.action
        trusted = dot(weights, context)
        anyone = summed(context) > 0.0
        if anywhere(trusted <= UNDERFLOW):
            for i in range(len(p)):
                p[i] = where(anyone, context[i], 1.0)
            self.logits.among(p, p)
        for i in range(len(p)):
            p[i] = where(trusted > UNDERFLOW, context[i] * weights[i] / trusted, p[i])

    def learn(self, loss: Vector, incurred: Number) -> None:
        self.learner.learn(loss, incurred)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)


def with_sleeping(agent: object, compiled: CompiledAgent, setting: Setting) -> CompiledAgent:
    """A floor needs nothing more, since p ≥ a·w."""
    if not setting.contexts.sleeping:
        return compiled
    domain = setting.domain
    if compiled.draw or setting.hindsight.switches is not None or not isinstance(domain, Simplex):
        raise InputError(
            f"{agent}: with blanks in the table, an agent needs full information, a simplex, and no"
            " switches="
        )
    part = Sleeping(
        learner=compiled.learner, logits=logits_of(compiled, setting), action=setting.zeros()
    )
    state = {"sleeping.action": part.action}
    sleeping = compiled.wrapped_in(part, state, contextual=True).with_guarantee(None)
    if domain.cap < 1:
        return with_awake_cap(sleeping, compiled.learner.action, domain.cap, setting)
    return sleeping
