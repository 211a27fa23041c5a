"""Telling that a user's agent would play every replicate alike. Any doubt counts as no."""

import random
import re
from typing import Any

import numpy as np

from onlineumd._support.fingerprint import fingerprint, names_used
from onlineumd.agents.base import Agent
from onlineumd.envs.base import Environment

_CHANCE = re.compile(r"rand|rvs|spawn|seed|default_rng|entropy_pool|secrets|uuid|^time$|getpid")


def global_randomness() -> str:
    return fingerprint([np.random.get_state(), random.getstate()])  # noqa: NPY002


def _names_chance(agent: Agent) -> bool:
    return any(map(_CHANCE.search, names_used(agent)))


def has_drawn(host: Any) -> bool:
    """Whether a user's agent has used the rng that it was given."""
    fresh = np.random.default_rng(host.setting.seeds[0])
    return bool(host.rng.bit_generator.state != fresh.bit_generator.state)


def may_be_random(agent: Agent, hosts: tuple[Any, ...]) -> bool:
    """After a run. `hosts` hold the users' agents inside this one."""
    if agent._is_bandit or not hosts:
        return agent._is_random
    return any(map(has_drawn, hosts)) or _names_chance(agent)


class Determinism:
    """Made before the first replicate, and asked after it."""

    def __init__(self, env: Environment, agent: Agent) -> None:
        self.agent = agent
        self.possible = not (env._is_random or agent._is_bandit or _names_chance(agent))
        self.before = self.possible and self._shared()

    def _shared(self) -> str:
        return fingerprint([self.agent, global_randomness()])

    def holds(self, hosts: tuple[Any, ...]) -> bool:
        return self.possible and self._shared() == self.before and not any(map(has_drawn, hosts))
