"""The unit of work: some agents on one environment, for up to eight consecutive replicates."""

import dataclasses
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.simd import WIDTH
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd.agents.base import Agent
from onlineumd.agents.setting import ContextLayout, Hindsight, Losses, Setting, Timing
from onlineumd.engine.episode import Episode
from onlineumd.engine.means import Means
from onlineumd.envs.base import Environment
from onlineumd.envs.sources import Source
from onlineumd.geometry.base import dimension_of
from onlineumd.results.records.agent_result import AgentResult


@dataclass(frozen=True)
class Conditions:
    switches: int | None = None
    delay: int = 0
    batch: int = 1

    @classmethod
    def checked(cls, switches: Any = None, delay: Any = 0, batch: Any = 1) -> Self:
        switches = None if switches is None else check.integer("switches", switches, 0)
        return cls(switches, check.integer("delay", delay, 0), check.integer("batch", batch))

    def given(self) -> dict[str, int]:
        """Those that are not at their defaults."""
        pairs = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: value for field, value in pairs if value != field.default}


_ENVIRONMENT, _AGENT = range(2)
MOST_ACTIONS = 1000  # In more dimensions, actions are kept only with the full history.


@functools.lru_cache(maxsize=32)
def checkpoint_rounds(horizon: int, count: int) -> Array:
    """At most `count` rounds up to the horizon: half evenly spaced, half evenly on a log axis."""
    if horizon <= count:
        return np.arange(1, horizon + 1)
    even = np.linspace(horizon, 0, count - count // 2, endpoint=False)
    spaced = np.concatenate([even, np.geomspace(1, horizon, count // 2)])
    return np.unique(spaced.round().astype(np.int64))


def seeds(seed: int, replicates: range, role: int = _AGENT) -> Seeds:
    """A replicate's randomness depends on the seed and its index alone."""
    return [np.random.SeedSequence(seed, spawn_key=(index, role)) for index in replicates]


class ExtendsSetting:
    """An environment that has more to tell its agents than bounds and contexts."""

    def _completed_setting(self, setting: Setting) -> Setting:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Job:
    env: Environment
    agents: tuple[Agent, ...]
    horizon: int
    replicates: range
    seed: int
    checkpoints: int
    history: bool
    in_lanes: bool  # Either way gives the same bits. One way for a whole run saves compiling both.
    conditions: Conditions = dataclasses.field(default_factory=Conditions)
    # By an agent's id: the result that all its replicates have, or None if they may differ. Packs
    # share this.
    repeated: dict[int, AgentResult | None] = dataclasses.field(default_factory=dict)

    @property
    def rounds(self) -> Array:
        return checkpoint_rounds(self.horizon, self.checkpoints)

    @property
    def width(self) -> int:
        return WIDTH if self.in_lanes else 1

    @property
    def size(self) -> int:
        """The rounds to play, over all agents and replicates."""
        return self.horizon * len(self.replicates) * len(self.agents)

    @property
    def has_first_replicate(self) -> bool:
        return self.replicates.start == 0

    @property
    def users_parts(self) -> list[Agent | Environment]:
        """The environment and the agents that have a user's class in them."""
        agents = [agent for agent in self.agents if not agent._is_built_in]
        return [self.env, *agents] if self.env._has_users_code else [*agents]

    @property
    def environment_seeds(self) -> Seeds:
        return seeds(self.seed, self.replicates, _ENVIRONMENT)

    def one_per_replicate(self) -> Iterator["Job"]:
        for index in self.replicates:
            yield dataclasses.replace(self, replicates=range(index, index + 1))

    def setting(self, *, linear: bool = True) -> Setting:
        env = self.env
        conditions = self.conditions
        switches = conditions.switches
        shape = env._context_shape(self.horizon)
        setting = Setting(
            domain=env.domain,
            horizon=self.horizon,
            losses=Losses(
                range=check.interval("loss_range", env.loss_range),
                lipschitz=env.lipschitz,
                linear=linear and env._has_linear_losses,
                declared=env._has_declared_bounds,
            ),
            timing=Timing(delay=conditions.delay, batch=conditions.batch),
            contexts=ContextLayout(size=math.prod(shape), shape=shape)
            if shape
            else ContextLayout(),
            hindsight=Hindsight(
                switches=None if switches is None else min(switches, self.horizon - 1)
            ),
            seeds=seeds(self.seed, self.replicates),
            width=self.width,
        )
        return env._completed_setting(setting) if isinstance(env, ExtendsSetting) else setting

    def trial_setting(self) -> Setting:
        """For one replicate, to learn before the run what an agent makes of it."""
        return dataclasses.replace(self, replicates=range(1), in_lanes=False).setting()

    def episode(
        self, agent: Agent, source: Source, means: Means, *, linear: bool = True
    ) -> Episode:
        """Ready for round 1."""
        setting = self.setting(linear=linear)
        hindsight = dataclasses.replace(setting.hindsight, best_in_the_mean=means.best_point)
        has_first_replicate = self.has_first_replicate
        kept_rounds = 0
        if self.history or source.reads_actions(has_first_replicate):
            kept_rounds = self.horizon + len(source.rows_after_horizon(self.horizon))
        episode = Episode(
            agent,
            dataclasses.replace(setting, hindsight=hindsight),
            source.new_loss(),
            self.rounds,
            actions=has_first_replicate and dimension_of(self.env.domain) <= MOST_ACTIONS,
            history=kept_rounds,
            whole=self.history,
            data_start=source.data_start,
            own_means=source.own_means.table if source.own_means else None,
            at_fault=None if self.env._runs_in_lanes else type(self.env).__name__,
        )
        episode.begin()
        return episode
