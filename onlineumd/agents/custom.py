"""A user's agent as a learner. Only its own methods run outside the compiled loop."""

import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector
from onlineumd._kernel.link import Hook, invoke, present
from onlineumd._kernel.native import PYTHON_ROUNDS, Native, is_like, wants_jit, write
from onlineumd._kernel.vectors import assign
from onlineumd._support.copies import own_copy
from onlineumd.agents.compiled_agent import ONE_ARM, CompiledAgent, Pulls
from onlineumd.agents.contracts import BOUND
from onlineumd.agents.draws import Draw, draw_arm
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import ON_AVERAGE
from onlineumd.agents.users_hooks import Trace, bound_of, no_bound, theorem_of
from onlineumd.errors import InputError
from onlineumd.geometry.contracts import Region
from onlineumd.geometry.domains import Simplex

# The whole numbers that the hooks read: the rounds asked about and learnt from, and the arm.
ASKED, LEARNT, ARM = range(3)


class AgentPorts(NamedTuple):
    """The arrays that the loop and the hooks share."""

    counts: Vector
    context: Vector
    action: Vector
    played: Vector
    feedback: Vector
    comparator: Vector
    bound: Vector


@kernels
class UsersLearner(NamedTuple):
    """For one replicate."""

    on_reset: Hook
    on_act: Hook
    on_feedback: Hook
    on_comparator: Hook | None
    on_bound: Hook | None
    on_trace: Hook | None
    on_check_failed: Hook
    ports: AgentPorts
    region: Region
    draw: Draw
    on_arms: bool
    clock: Vector
    action: Vector

    def begin(self) -> None:
        invoke(self.on_reset)

    def prepare(self, context: Vector) -> None:
        ports = self.ports
        assign(ports.context, context)
        # A second draw in one round reuses the weights, unless a new context has come.
        if ports.counts[ASKED] <= self.clock[0] or len(ports.context) > 0:
            ports.counts[ASKED] = self.clock[0] + 1
            invoke(self.on_act)
            if not self.region.holds(self.action):
                invoke(self.on_check_failed)
        if self.on_arms != 0:
            draw_arm(self.draw, self.action)
        elif len(self.draw.points) > 0:
            assign(self.draw.points[0], self.action)

    def learn(self, loss: Vector, incurred: Number) -> None:
        assign(self.ports.feedback, loss)
        self.ports.counts[LEARNT] += 1
        invoke(self.on_feedback)

    def observe(self, values: Vector) -> None:
        for i in range(len(self.ports.played)):
            if self.ports.played[i] == 1.0:
                self.ports.counts[ARM] = i
        self.learn(values, 0.0)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        if present(self.on_bound):
            assign(self.ports.comparator, comparator)
            if present(self.on_comparator):
                invoke(self.on_comparator)
            invoke(self.on_bound)
            bounds[BOUND] = self.ports.bound[0]
            if math.isnan(bounds[BOUND]):
                invoke(self.on_check_failed)
        if present(self.on_trace):
            invoke(self.on_trace)


# The compiled counterparts of the host's methods.


def _act(agent: Any, ports: AgentPorts) -> None:
    write(ports.action, agent.act(ports.counts[ASKED]))


def _act_in_context(agent: Any, ports: AgentPorts) -> None:
    write(ports.action, agent.act(ports.counts[ASKED], ports.context.copy()))


def _update(agent: Any, ports: AgentPorts) -> None:
    agent.update(ports.counts[LEARNT], ports.feedback.copy())


def _observe_arm(agent: Any, ports: AgentPorts) -> None:
    agent.observe(ports.counts[LEARNT], ports.counts[ARM], ports.feedback[0])


def _observe_point(agent: Any, ports: AgentPorts) -> None:
    agent.observe(ports.counts[LEARNT], ports.played.copy(), ports.feedback[0])


def _bound(agent: Any, ports: AgentPorts) -> None:
    ports.bound[0] = agent.regret_bound(ports.counts[ASKED], ports.comparator.copy())


def _takes_context(agent: Any, setting: Setting) -> bool:
    if agent._needs_context and (setting.contexts.sleeping or not setting.contexts.size):
        raise InputError(f"{agent} needs a context for act, and this environment shows none")
    return bool(agent._uses_context and setting.contexts.size and not setting.contexts.sleeping)


class AgentHost:
    """Calls the methods of one replicate's copy."""

    def __init__(self, agent: Any, setting: Setting) -> None:
        self.rng = np.random.default_rng(setting.seeds[0])
        # A live agent's attributes are saved, and what is on its class is no part of that format.
        self.agent = own_copy(agent, [self.rng], with_class_data=not setting.live)
        self.setting = setting
        self.label = type(agent).__name__
        self.bandit = agent._is_bandit
        self.on_arms = self.bandit and isinstance(setting.domain, Simplex)
        self.contextual = _takes_context(agent, setting)
        self.draw = setting.draw(queries=1 if self.bandit else 0)
        self.theorem = theorem_of(agent, setting)
        self.trace = Trace.of(agent, setting)
        self.compiles = wants_jit(agent) and not setting.live
        self.native: Native | None = None
        self.counts = np.zeros(3, np.int64)
        self.action = setting.zeros()
        self.ports = AgentPorts(
            counts=self.counts,
            context=np.zeros(setting.contexts.size if self.contextual else 0),
            action=self.action,
            played=self.draw.points.reshape(-1),
            feedback=np.zeros(1 if self.bandit else setting.n),
            comparator=setting.zeros(),
            bound=np.zeros(1),
        )
        self.context = self.ports.context.reshape(setting.contexts.shape if self.contextual else 0)
        self.learner = self._learner()

    def _learner(self) -> UsersLearner:
        claim = self.theorem.claim
        return UsersLearner(
            on_reset=Hook(self._reset),
            on_act=Hook(self._act),
            on_feedback=Hook(self._observe if self.bandit else self._update),
            on_comparator=Hook(self._compare_in_the_mean) if claim in ON_AVERAGE else None,
            on_bound=Hook(self._bound) if claim else None,
            on_trace=Hook(self._trace) if self.trace else None,
            on_check_failed=Hook(self._check_failed),
            ports=self.ports,
            region=self.setting.domain._compiled_region(),
            draw=self.draw,
            on_arms=self.on_arms,
            clock=self.setting.clock,
            action=self.action,
        )

    def _reset(self) -> None:
        self.agent.reset(self.setting.domain, self.setting.horizon, self.rng)

    def _act(self) -> None:
        t = self.counts.item(ASKED)
        action = self.action
        point = self.agent.act(t, self.context.copy()) if self.contextual else self.agent.act(t)
        if is_like(point, action):
            action[...] = point
        else:
            self._check_action(point)
        if self.compiles and self.counts[LEARNT] >= PYTHON_ROUNDS:
            self._compile()

    def _compile(self) -> None:
        learner = self.learner
        observe = _observe_arm if self.on_arms else _observe_point
        drivers = {
            learner.on_act: _act_in_context if self.contextual else _act,
            learner.on_feedback: observe if self.bandit else _update,
        }
        methods = ["act", "observe" if self.bandit else "update"]
        if learner.on_bound:
            drivers[learner.on_bound] = _bound
            methods.append("regret_bound")
        ports = self.ports._replace(context=self.context)
        self.native = Native(self.agent, tuple(methods), ports, drivers)

    def _check_action(self, point: Any) -> None:
        source = f"{self.label}.act({self.counts[ASKED]})"
        self.action[:] = self.setting.domain._checked_point(source, point)

    def _check_failed(self) -> None:
        """The loop's quick test has failed: raise the error in full, or else mend rounding."""
        if math.isnan(self.ports.bound[0]):
            raise no_bound(self.agent, self.counts.item(ASKED))
        self._check_action(self.action)

    def _update(self) -> None:
        self.agent.update(self.counts.item(LEARNT), self.ports.feedback.copy())

    def _observe(self) -> None:
        played = self.counts.item(ARM) if self.on_arms else self.ports.played.copy()
        self.agent.observe(self.counts.item(LEARNT), played, self.ports.feedback.item())

    def _compare_in_the_mean(self) -> None:
        """A bound on the pseudo-regret is about the best point for the means."""
        point = self.setting.hindsight.best_in_the_mean(self.setting.clock.item(1))
        if point is not None:
            self.ports.comparator[:] = point

    def _bound(self) -> None:
        self.ports.bound[0] = bound_of(self.agent, self.counts.item(ASKED), self.ports.comparator)

    def _trace(self) -> None:
        if self.native:
            self.native.sync()
        if self.trace:
            self.trace.record(self.agent)


def compiled_users_agent(agent: Any, setting: Setting) -> CompiledAgent:
    host = AgentHost(agent, setting)
    return CompiledAgent.of(
        host.learner,
        {"action": host.action, "counts": host.counts},
        theorem=host.theorem,
        draw=host.draw if host.bandit else None,
        pulls=ONE_ARM if host.on_arms else Pulls(),
        contextual=host.contextual,
        hosts=(host,),
        trace=host.trace,
    )
