"""A user's `regret_bound` and `trace` on a subclass of a built-in agent.

The user's bound takes the place of the built-in `bound`. The built-in certificate is still checked,
through the sharp bound, and `Theorem.inherited` says what that is about.
"""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector
from onlineumd._kernel.link import Hook, invoke
from onlineumd._kernel.vectors import assign
from onlineumd._support.copies import own_copy
from onlineumd._support.user_classes import has_hook
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, CURVES, EXCESS, SHARP_BOUND, Learner
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import ON_AVERAGE, Theorem
from onlineumd.agents.users_hooks import Trace, bound_of, theorem_of
from onlineumd.errors import InputError


@kernels
class WithUsersHooks(NamedTuple):
    learner: Learner
    on_checkpoint: Hook
    comparator: Vector
    bounds: Vector
    action: Vector

    def begin(self) -> None:
        self.learner.begin()

    def prepare(self, context: Vector) -> None:
        self.learner.prepare(context)

    def reveal(self) -> None:
        self.learner.reveal()

    def learn(self, loss: Vector, incurred: Number) -> None:
        self.learner.learn(loss, incurred)

    def observe(self, values: Vector) -> None:
        self.learner.observe(values)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)
        assign(self.comparator, comparator)
        assign(self.bounds, bounds)
        invoke(self.on_checkpoint)
        assign(bounds, self.bounds)


class _InTheLoop:
    """What the subclass's own methods get of `act`, `update` and `observe`."""

    def __init__(self, action: Array) -> None:
        self.action = action

    def act(self, t: int | None, context: Any) -> Array:
        return self.action.copy()

    def update(self, loss: Any) -> None:
        raise InputError("the loop updates this agent, so its regret_bound and trace cannot")

    def observe(self, t: int, played: Any, loss: Any) -> None:
        self.update(loss)


class _Host:
    def __init__(self, agent: Any, setting: Setting, action: Array, is_member: bool) -> None:
        self.agent = own_copy(agent, with_class_data=not setting.live)
        self.agent._by_hand = _InTheLoop(action)
        self.setting = setting
        self.is_member = is_member
        self.theorem = theorem_of(agent, setting)
        if is_member and self.theorem.claim in ON_AVERAGE:  # A mixture has no use for that.
            self.theorem = Theorem()
        self.trace = Trace.of(agent, setting)
        self.comparator = setting.zeros()
        self.bounds = setting.zeros(CURVES)

    def checkpoint(self) -> None:
        if self.theorem.claim:
            self._replace_the_bound()
        if self.trace:
            self.trace.record(self.agent)

    def _replace_the_bound(self) -> None:
        t, checkpoint = self.setting.clock.tolist()
        comparator = self.comparator
        if self.theorem.claim in ON_AVERAGE:
            in_the_mean = self.setting.hindsight.best_in_the_mean(checkpoint)
            comparator = comparator if in_the_mean is None else in_the_mean
        bounds = self.bounds
        if math.isnan(bounds[SHARP_BOUND]):
            bounds[SHARP_BOUND] = bounds[BOUND]
        bounds[EXCESS] = np.fmax(bounds[EXCESS], bounds[SHARP_BOUND] - bounds[BOUND])
        bounds[BOUND] = bound_of(self.agent, t, comparator)
        if self.is_member:  # A mixture takes the sharp bound to be the smaller.
            bounds[SHARP_BOUND] = np.fmin(bounds[SHARP_BOUND], bounds[BOUND])


def has_users_hooks(agent: Any) -> bool:
    return has_hook(agent, "regret_bound", "t", "comparator") or has_hook(agent, "trace")


def with_users_hooks(
    agent: Any, compiled: CompiledAgent, setting: Setting, *, is_member: bool = False
) -> CompiledAgent:
    """`agent` is built in, or a subclass of one. `is_member` says that it is inside a mixture."""
    if not has_users_hooks(agent):
        return compiled
    learner = compiled.learner
    host = _Host(agent, setting, learner.action, is_member)
    part = WithUsersHooks(
        learner=learner,
        on_checkpoint=Hook(host.checkpoint),
        comparator=host.comparator,
        bounds=host.bounds,
        action=learner.action,
    )
    theorem = compiled.theorem
    if own := host.theorem.claim:
        theorem = dataclasses.replace(
            theorem, claim=own, probability=host.theorem.probability, inherited=theorem.claim
        )
    return compiled.wrapped_in(part, {}, theorem=theorem, trace=host.trace or compiled.trace)
