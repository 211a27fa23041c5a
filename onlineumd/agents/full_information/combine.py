"""Mixing agents: AdaHedge weighs their points, and all learn from the gradient at the mixture.

Regret is at most the least, over the members, of AdaHedge's bound against one plus its own bound.
If some member has none, only the first part is certified: the regret against the members.
"""

from __future__ import annotations

import copy
import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    Vectors,
    is_nan,
    maximum,
    minimum,
    subvector,
    where,
)
from onlineumd._kernel.link import Link
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import combine, fill
from onlineumd._support.labels import Labels
from onlineumd.agents.base import Agent, AgentLike, BuiltInAgent
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import (
    BOUND,
    CURVES,
    EXCESS,
    SHARP_BOUND,
    SHIFTING_BOUND,
    SLACK,
    Learner,
    LinkedLearner,
    copy_action,
)
from onlineumd.agents.full_information.umd import OGD, AdaHedge
from onlineumd.agents.setting import ContextLayout, Hindsight, Losses, Setting
from onlineumd.agents.theorem import Theorem
from onlineumd.agents.umd.steps import Multiple
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex


@kernels
class Mixture(NamedTuple):
    master: Learner
    links: list[Link]
    shows: Vector  # Whether each member gets the context.
    bounded: Vector  # Whether each member's regret has a bound on every path,
    all_bounded: bool  # and whether that is so for them all.
    points: Vectors  # The members' actions.
    member_losses: Vector
    member_totals: Vector
    vertex: Vector
    member_bounds: Vectors  # The master's and a member's.
    number: Vector
    gains: Vector
    action: Vector

    def member(self, j: int) -> LinkedLearner:
        link = self.links[j]
        return LinkedLearner(link=link, preparing=link, action=self.points[j], number=self.number)

    def begin(self) -> None:
        self.master.begin()
        for j in range(len(self.links)):
            self.member(j).begin()

    def prepare(self, context: Vector) -> None:
        fill(self.action, 0.0)
        for j in range(len(self.links)):
            shown = len(context) if self.shows[j] != 0 else 0
            self.member(j).prepare(subvector(context, 0, shown))
            copy_action(self.member(j))
            combine(self.action, self.action, self.master.action[j], self.points[j])

    def learn(self, loss: Vector, incurred: Number) -> None:
        losses = self.member_losses
        for j in range(len(losses)):
            losses[j] = dot(loss, self.points[j])
            self.member_totals[j] += losses[j]
            self.member(j).learn(loss, losses[j])
        self.master.learn(losses, dot(losses, self.master.action))
        combine(self.gains, self.gains, -1.0, loss)

    def reveal(self) -> None:
        """After late feedback, when several rounds are learnt in a row."""
        fill(self.action, 0.0)
        for j in range(len(self.links)):
            copy_action(self.member(j))
            combine(self.action, self.action, self.master.action[j], self.points[j])

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        master = self.member_bounds[0]
        own = self.member_bounds[1]
        gain = dot(self.gains, comparator)
        bounds[SHARP_BOUND] = bounds[BOUND] = shifting = math.inf
        bounds[SLACK] = bounds[EXCESS] = 0.0
        for j in range(len(self.links)):
            fill(self.vertex, 0.0)
            fill(own, math.nan)
            self.vertex[j] = 1.0
            self.master.write_bounds(self.vertex, master)
            self.member(j).write_bounds(comparator, own)
            regret = self.member_totals[j] + gain
            bound = own[BOUND] if self.bounded[j] != 0 else regret
            sharp = where(is_nan(own[SHARP_BOUND]), bound, own[SHARP_BOUND])
            excess = maximum(own[EXCESS], maximum(regret - sharp, sharp - bound))
            bounds[EXCESS] = maximum(excess, bounds[EXCESS])
            if self.all_bounded == 0:  # Then what is certified is the regret against the member.
                sharp = bound = regret
            bounds[SHARP_BOUND] = minimum(master[SHARP_BOUND] + sharp, bounds[SHARP_BOUND])
            bounds[BOUND] = minimum(master[BOUND] + bound, bounds[BOUND])
            shifting = minimum(master[SHARP_BOUND] + own[SHIFTING_BOUND], shifting)
            bounds[SLACK] += master[SLACK] + maximum(own[SLACK], 0.0)
        bounds[SHIFTING_BOUND] = where(shifting < math.inf, shifting, math.nan)


def _mixture(agents: list[Agent], setting: Setting) -> CompiledAgent:
    if setting.contexts.sleeping:  # The mixture is put to sleep as a whole.
        setting = dataclasses.replace(setting, contexts=ContextLayout())
    members = [
        agent._with_users_hooks(agent._compiled_agent(setting), setting, is_member=True)
        for agent in agents
    ]
    count = len(agents)
    over_members = dataclasses.replace(
        setting,
        domain=Simplex(count),
        losses=Losses(linear=False, declared=False),
        hindsight=Hindsight(),
    )
    master = AdaHedge()._compiled_agent(over_members)
    bounded = [member.theorem.claim in ("gradients", "losses") for member in members]
    part = Mixture(
        master=master.learner,
        links=[member.learner.link for member in members],
        shows=np.array([member.contextual for member in members], np.int64),
        bounded=np.array(bounded, np.int64),
        all_bounded=all(bounded),
        points=setting.zeros(count, setting.n),
        member_losses=setting.zeros(count),
        member_totals=setting.zeros(count),
        vertex=setting.zeros(count),
        member_bounds=setting.zeros(2, CURVES),
        number=setting.zeros(1),
        gains=setting.zeros(),
        action=setting.zeros(),
    )
    state = {"points": part.points, "totals": part.member_totals, "gains": part.gains}
    state |= {"action": part.action} | master.state_under("master")
    for j, member in enumerate(members):
        state |= member.state_under(f"member{j}")
    hosts = tuple(host for member in members for host in member.hosts)
    contextual = any(member.contextual for member in members)
    theorem = Theorem("gradients" if all(bounded) else "members")
    trace = next((member.trace for member in members if member.trace), None)
    return CompiledAgent.of(
        part, state, theorem=theorem, hosts=hosts, trace=trace, contextual=contextual
    )


class Combine(BuiltInAgent):
    """Nearly as good as the best of several agents with full information.

    `AdaHedge` keeps a weight wⱼ for each member, and all learn from the gradient ℓ at the mixture::

        x = Σ wⱼ·xⱼ
        the loss of member j = ⟨ℓ, xⱼ⟩

    It has a regret bound if each member has one on every path. Otherwise only its regret against
    the members is certified.

    Args:
        agents: the members, as a list.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("ftl_trap", ou.Combine(["ftl", ou.Uniform()]))
        >>> round(result.summary()["agents"][0]["regret"])
        1

    References:
        Van Erven and Koolen (2016), "MetaGrad: multiple learning rates in online learning", for one
        gradient that serves all members.
    """

    def __init__(self, agents: Sequence[AgentLike], *, name: str | None = None) -> None:
        if not isinstance(agents, list | tuple) or not agents:
            raise InputError("combine takes a list of agents, as in combine([hedge, ogd])")
        self.agents = list(map(as_agent, agents))
        self.name = name
        for agent in self.agents:
            if agent._is_bandit or agent._is_improper:
                raise InputError(
                    "combine mixes points of the domain under full information, so it cannot take"
                    f" {agent}"
                )

    @property
    def _has_built_in_parts(self) -> bool:
        return all(agent._is_built_in for agent in self.agents)

    @property
    def _runs_in_lanes(self) -> bool:
        return self._is_built_in and all(agent._runs_in_lanes for agent in self.agents)

    @property
    def _is_compiled(self) -> bool:
        return all(agent._is_compiled for agent in self.agents)

    @property
    def _squares_losses(self) -> bool:  # type: ignore[override]
        return any(agent._squares_losses for agent in self.agents)

    @property
    def _is_random(self) -> bool:
        return any(agent._is_random for agent in self.agents)

    @property
    def _is_known_to_draw(self) -> bool:
        return any(agent._is_known_to_draw for agent in self.agents)

    def _own_labels(self) -> list[str | int] | None:
        return next(filter(None, (agent._own_labels() for agent in self.agents)), None)

    def _aligned(self, names: Labels | None) -> Self:
        if self._own_labels() is None:
            return self
        aligned = copy.copy(self)
        aligned.agents = [agent._aligned(names or self._own_labels()) for agent in self.agents]
        return aligned

    def _revision(self, setting: Setting) -> int:
        return 1 if self._compiled_agent(setting).theorem.claim == "members" else 0

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        return _mixture(self.agents, setting)


class Ader(BuiltInAgent):
    """Gradient descent for a moving target, whose speed is not known.

    It is `Combine` over gradient descents whose steps double, from the step η that is tuned to the
    horizon T::

        ηₖ = 2ᵏ·η, for k from 0 to ⌈log₂(T)/2⌉

    Args:
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("drifting_quadratics(period=500)", [ou.Ader(), ou.OGD("tuned")])
        >>> ader, ogd = (agent["dynamic_regret"] for agent in result.summary()["agents"])
        >>> print(ader < ogd)
        True

    References:
        Zhang, Lu and Zhou (2018), "Adaptive online learning in dynamic environments".
    """

    _is_random = False

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        if setting.horizon is None:
            raise InputError(f"{self} needs the horizon, for its range of steps")
        doublings = range(math.ceil(math.log2(setting.horizon) / 2) + 1)
        if not setting.losses.declared:
            setting = setting.with_losses(
                dataclasses.replace(setting.losses, range=None, lipschitz=None)
            )
        return _mixture([OGD(Multiple(2.0**k)) for k in doublings], setting)
