"""Sleeping experts: any learner's weights w are played as p ∝ a·w, for confidences a.

The environment then reports each expert's excess loss over the mixture's, times its confidence.
That has no product with w, so the learner's own bound covers each expert's own rounds.
"""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, where
from onlineumd._kernel.vectors import dot, summed
from onlineumd.agents._masking import Logits, logits_of
from onlineumd.agents.contracts import Learner
from onlineumd.agents.setting import Player, Setting
from onlineumd.errors import InputError
from onlineumd.geometry._entropy import FAINT


@kernels
class Sleeping(NamedTuple):
    learner: Learner
    logits: Logits
    action: Vector

    def begin(self) -> None:
        self.learner.begin()

    def prepare(self, context: Vector) -> None:
        self.learner.prepare(context)
        weights, p = self.learner.action, self.action
        trusted, anyone = dot(weights, context), summed(context) > 0.0
        if anywhere(trusted <= FAINT):
            for i in range(len(p)):
                p[i] = where(anyone, context[i], 1.0)
            self.logits.among(p, p)
        for i in range(len(p)):
            p[i] = where(trusted > FAINT, context[i] * weights[i] / trusted, p[i])

    def learn(self, loss: Vector, incurred: Number) -> None:
        self.learner.learn(loss, incurred)

    def certify(self, comparator: Vector, verdict: Vector) -> None:
        self.learner.certify(comparator, verdict)


def with_sleeping(agent: object, player: Player, setting: Setting) -> Player:
    if not setting.sleeping:
        return player
    if player.draw or setting.switches is not None or not getattr(setting.domain, "_plain", False):
        raise InputError(
            f"{agent}: with blanks in the table, an agent needs full information, a simplex with no"
            " floor or cap, and no switches="
        )
    part = Sleeping(player.learner, logits_of(player, setting), setting.zeros())
    return player.inside(part, {"sleeping.action": part.action}, contextual=True, guarantee=None)
