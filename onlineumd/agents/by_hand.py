"""A built-in agent outside the loop: the same compiled learner, asked one call at a time."""

import dataclasses
from contextvars import ContextVar
from typing import Any, NamedTuple, Protocol

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector
from onlineumd._kernel.link import NOTHING, Link
from onlineumd._kernel.reductions import dot
from onlineumd._support import arguments as check
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BEGIN, LEARN, OBSERVE, PREPARE, REVEAL, Learner
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.agents.setting import ContextLayout, Losses, Setting
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Simplex

RUNNING: ContextVar[Setting | None] = ContextVar("running", default=None)
"""The setting of the user's agent that the loop is playing, for a built-in one inside it."""


class Steppable(Protocol):
    def act(self, t: int | None, context: Any) -> Array: ...
    def update(self, loss: Any) -> None: ...
    def observe(self, t: int, played: Any, loss: Any) -> None: ...


@kernels
class _SingleSteps(NamedTuple):
    learner: Learner
    clock: Vector


def _serve(at: Any, request: int, vector: Vector, unused: Vector, shared: Vector) -> None:
    learner = at[0].learner
    if request == BEGIN:
        learner.begin()
    elif request == PREPARE:
        learner.prepare(vector)
    elif request == REVEAL:
        learner.reveal()
    else:
        if request == LEARN:
            learner.reveal()
            learner.learn(vector, dot(vector, learner.action))
        else:
            learner.observe(vector)
        at[0].clock[0] += 1


def _what_is_known(agent: Any, domain: Domain) -> Losses:
    """What the environment has declared, or else as little as for a live agent."""
    running = RUNNING.get()
    if running and running.domain is domain:
        return running.losses
    pulls_arms = agent._is_bandit and isinstance(domain, Simplex) and agent._needs_range
    return Losses(range=(0.0, 1.0) if pulls_arms else None, name=agent._loss_name)


def setting_by_hand(agent: Any, domain: Domain, horizon: Any, rng: Any) -> Setting:
    """Only an agent that is random takes a number from `rng`."""
    if agent._is_random and not isinstance(rng, np.random.Generator):
        raise InputError(f"{agent} draws at random, so its rng must be np.random.default_rng(seed)")
    return Setting(
        domain=domain,
        horizon=None if horizon is None else check.integer("horizon", horizon),
        losses=_what_is_known(agent, domain),
        seeds=[np.random.SeedSequence(int(rng.integers(2**63)) if agent._is_random else 0)],
        live=True,
    )


class _Offer(NamedTuple):
    """What a bandit's `act` returned, with its draw."""

    action: Array
    draw_record: DrawRecord


class ByHand:
    """`agent` is a copy that has not been started."""

    def __init__(self, agent: Any, setting: Setting) -> None:
        self.agent = agent
        self.offers: dict[int | None, _Offer] = {}  # By round, until their losses have come.
        self._build(setting)

    def _build(self, setting: Setting) -> None:
        self.setting = dataclasses.replace(setting, clock=np.zeros(2, np.int64))
        self.compiled: CompiledAgent = self.agent._compiled_agent(self.setting)
        self._link = Link(_SingleSteps(self.compiled.learner, self.setting.clock), _serve, 1)
        self._link.send(BEGIN)
        self.is_prepared = False

    def _context(self, given: Any) -> Array:
        """The first one tells what they are like."""
        if given is None:
            if self.compiled.contextual:
                raise InputError(f"{self.agent} needs a context: act(t, context)")
            return NOTHING
        shown = check.floats("the context", given)
        context = check.vector("the context", shown.ravel())
        if not (self.setting.contexts.size or self.setting.clock[0] or self.offers):
            layout = ContextLayout(size=context.size, shape=shown.shape)
            self._build(dataclasses.replace(self.setting, contexts=layout))
        if self.compiled.contextual:
            return check.vector("the context", context, self.setting.contexts.size)
        if self.agent._uses_context:
            raise InputError(f"{self.agent} has acted without a context, so it cannot take one now")
        return NOTHING

    @property
    def returns_its_draws(self) -> bool:
        """A bandit on single arms returns their chances instead, if it knows them."""
        pulls = self.compiled.pulls
        return self.compiled.draw is not None and (pulls.count != 1 or pulls.estimated)

    def _action(self) -> Array:
        if (draw := self.compiled.draw) and self.returns_its_draws:
            return np.array(draw.points if len(draw.points) > 1 else draw.points[0])
        self._link.send(REVEAL)
        return np.array(self.compiled.learner.action)

    def act(self, t: int | None, context: Any) -> Array:
        shown = self._context(context)
        draw = self.compiled.draw
        if t in self.offers and not len(shown):
            return self.offers[t].action.copy()
        if draw or len(shown) or not self.is_prepared:
            self._link.send(PREPARE, shown)
            self.is_prepared = True
        action = self._action()
        if not np.isfinite(action).all():
            raise InputError(f"{self.agent}: the numbers overflowed; rescale the losses")
        if draw:
            self.offers[t] = _Offer(action.copy(), draw.as_draw_record().copy())
        return action

    def update(self, loss: Any) -> None:
        if self.compiled.draw:
            raise InputError(f"{self.agent} is a bandit, so call observe(t, played, loss)")
        vector = check.vector("the loss", loss, self.setting.n)
        if not self.is_prepared:
            self.act(None, None)
        self._link.send(LEARN, vector)
        self.is_prepared = False

    def _arms(self, played: Any) -> Array:
        count = self.compiled.pulls.count
        arms = check.floats("played", played).ravel()
        n = self.setting.n
        if len(set(arms.tolist()) & set(range(n))) != count or len(arms) != count:
            what = "the index of an arm" if count == 1 else f"the indices of {count} arms"
            raise InputError(f"played must be {what}, from 0 to {n - 1}, not {played}")
        return arms.astype(int)

    def _pulled(self, offer: _Offer, played: Any, losses: Array) -> tuple[DrawRecord, Array]:
        """The draw as it was really made, and what the learner is told of it."""
        arms = self._arms(played)
        if self.compiled.umd_round and not offer.action[arms].all():
            raise InputError(f"{self.agent} gave {played} no chance, so it cannot weigh that loss")
        draw_record = offer.draw_record.copy()
        draw_record.point[:] = 0
        draw_record.point[arms] = 1 / len(arms)
        draw_record.chance[0] = offer.action[arms[0]]
        if not self.compiled.pulls.itemised:
            return draw_record, losses
        by_arm = np.zeros(self.setting.n)
        by_arm[arms] = losses
        return draw_record, by_arm

    def observe(self, t: int, played: Any, loss: Any) -> None:
        draw = self.compiled.draw
        if draw is None:
            raise InputError(f"{self.agent} has full information, so call update(t, loss)")
        count = self.compiled.pulls.count or len(draw.points)
        losses = check.vector("the loss", check.floats("the loss", loss).ravel(), count)
        key = t if t in self.offers else None
        if key not in self.offers:
            self.act(None, None)
        offer = self.offers[key]
        draw_record = offer.draw_record
        if self.compiled.pulls.count:
            draw_record, losses = self._pulled(offer, played, losses)
        elif not np.array_equal(check.floats("played", played), offer.action):
            raise InputError(f"{self.agent} learns only from the point that act({t}) returned")
        del self.offers[key]
        draw.draw_record[:] = draw_record.numbers
        self._link.send(OBSERVE, losses)

    def __reduce__(self) -> tuple[Any, ...]:
        """A learner holds addresses, so a copy is built anew and then given the state."""
        objects = [(host.agent, host.rng) for host in self.compiled.hosts]
        state = self.compiled.state, objects, self.setting.clock, self.offers, self.is_prepared
        return ByHand, (self.agent, self.setting), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        arrays, objects, self.setting.clock[:], self.offers, self.is_prepared = state
        for name, array in self.compiled.state.items():
            array[...] = arrays[name]
        for host, pair in zip(self.compiled.hosts, objects, strict=True):
            host.agent, host.rng = pair
