"""Keeping every round, for those who ask."""

from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, Vectors
from onlineumd._kernel.vectors import assign, combine
from onlineumd.agents.round.accounts import STEP
from onlineumd.agents.setting import Player, Setting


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
    core = player.core
    none = setting.zeros(0)
    tables = (setting.zeros(rounds * kept, setting.n) for kept in (1, whole, whole and bool(core)))
    sources = (core.start, core.totals, core.dual) if core else (none.ravel(), none, none)
    return History(setting.clock, *tables, *sources)
