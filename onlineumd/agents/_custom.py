"""A user's agent as a learner. Only its own methods run outside the compiled loop."""

import copy
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector
from onlineumd._kernel.link import Hook, invoke
from onlineumd._kernel.vectors import assign
from onlineumd.agents._draws import Draw, draw_arm
from onlineumd.agents.setting import Player, Setting
from onlineumd.geometry._points import Region
from onlineumd.geometry.domains import Simplex

# The whole numbers that the hooks read: the rounds asked about and learnt from, and the arm.
ASKED, LEARNT, ARM = range(3)
_DOUBLE = np.dtype(float)


@kernels
class UsersLearner(NamedTuple):
    """For one replicate. The hooks read `counts`, `context` and `feedback`, and write `action`."""

    on_reset: Hook
    on_act: Hook
    on_doubt: Hook
    on_feedback: Hook
    region: Region
    draw: Draw
    on_arms: bool
    clock: Vector
    counts: Vector
    feedback: Vector
    action: Vector

    def begin(self) -> None:
        invoke(self.on_reset)

    def prepare(self, context: Vector) -> None:
        if self.counts[ASKED] <= self.clock[0]:  # Drawing again does not ask again.
            self.counts[ASKED] = self.clock[0] + 1
            invoke(self.on_act)
            if not self.region.holds(self.action):
                invoke(self.on_doubt)
        if self.on_arms:
            draw_arm(self.draw, self.action)
        elif len(self.draw.points):
            assign(self.draw.points[0], self.action)

    def learn(self, loss: Vector, incurred: Number) -> None:
        assign(self.feedback, loss)
        self.counts[LEARNT] += 1
        invoke(self.on_feedback)

    def observe(self, values: Vector) -> None:
        played = self.draw.points[0]
        for i in range(len(played)):
            if played[i] == 1.0:
                self.counts[ARM] = i
        self.learn(values, 0.0)


class AgentHost:
    """Calls the methods of one replicate's copy."""

    def __init__(self, agent: Any, setting: Setting) -> None:
        self.agent, self.setting = copy.deepcopy(agent), setting
        self.rng, self.bandit = np.random.default_rng(setting.seeds[0]), agent._is_bandit
        self.on_arms = self.bandit and isinstance(setting.domain, Simplex)
        self.draw, self.counts = setting.draw(int(self.bandit)), np.zeros(3, np.int64)
        self.action, self.feedback = setting.zeros(), setting.zeros(1 if self.bandit else setting.n)

    def learner(self) -> UsersLearner:
        feed = self._observe if self.bandit else self._update
        return UsersLearner(
            Hook(self._reset),
            Hook(self._act),
            Hook(self._doubt),
            Hook(feed),
            self.setting.domain._region(),
            self.draw,
            self.on_arms,
            self.setting.clock,
            self.counts,
            self.feedback,
            self.action,
        )

    def _reset(self) -> None:
        self.agent.reset(self.setting.domain, self.setting.horizon, self.rng)

    def _act(self) -> None:
        point, action = self.agent.act(self.counts.item(ASKED)), self.action
        if type(point) is np.ndarray and point.dtype is _DOUBLE and point.shape == action.shape:
            action[...] = point
        else:
            self._admit(point)

    def _admit(self, point: Any) -> None:
        source = f"{type(self.agent).__name__}.act({self.counts[ASKED]})"
        self.action[:] = self.setting.domain._admitted(source, point)

    def _doubt(self) -> None:
        self._admit(self.action)

    def _update(self) -> None:
        self.agent.update(self.counts.item(LEARNT), self.feedback.copy())

    def _observe(self) -> None:
        played = self.counts.item(ARM) if self.on_arms else self.draw.points[0].copy()
        self.agent.observe(self.counts.item(LEARNT), played, self.feedback.item())


def users_player(agent: Any, setting: Setting) -> Player:
    host = AgentHost(agent, setting)
    state = {"action": host.action, "counts": host.counts}
    draw = host.draw if host.bandit else None
    return Player.of(host.learner(), state, draw=draw, pulls=int(host.on_arms), hosts=(host,))
