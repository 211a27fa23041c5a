"""Keeping every round, for those who ask."""

from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, Vectors
from onlineumd._kernel.vectors import assign, combine
from onlineumd.agents.player import Player
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.bounds import STEP


@kernels
class History(NamedTuple):
    """A table that has no rows is not kept."""

    clock: Vector
    actions: Vectors
    losses: Vectors
    duals: Vectors  # θ = start + step·dual
    start: Vector
    totals: Vector
    dual: Vector

    def witness(self, action: Vector, loss: Vector) -> None:
        t = self.clock[0]
        assign(self.actions[t], action)
        if len(self.losses) > 0:
            assign(self.losses[t], loss)
        if len(self.duals) > 0:
            combine(self.duals[t], self.start, self.totals[STEP], self.dual)


def serve_history(at: Any, request: int, action: Vector, loss: Vector, shared: Vector) -> None:
    at[0].witness(action, loss)


def new_history(player: Player, setting: Setting, rounds: int, whole: bool) -> History:
    """Of the actions, and if it is to be `whole` also of the losses and any dual points."""
    core = player.core
    nothing = setting.zeros(0)
    return History(
        clock=setting.clock,
        actions=setting.zeros(rounds, setting.n),
        losses=setting.zeros(rounds if whole else 0, setting.n),
        duals=setting.zeros(rounds if whole and core else 0, setting.n),
        start=core.start if core else nothing.ravel(),
        totals=core.totals if core else nothing,
        dual=core.dual if core else nothing,
    )
