"""Telling that a user's agent would play every replicate alike. Any doubt counts as no."""

import random
import re
from typing import Any

import numpy as np

from onlineumd._fingerprint import fingerprint, names_used
from onlineumd.agents.base import Agent
from onlineumd.envs.base import Environment

_CHANCE = re.compile(r"rand|rvs|spawn|seed|default_rng|entropy_pool|secrets|uuid|^time$|getpid")


def global_randomness() -> str:
    return fingerprint([np.random.get_state(), random.getstate()])  # noqa: NPY002


class Determinism:
    """Made before the first replicate, and asked after it."""

    def __init__(self, env: Environment, agent: Agent) -> None:
        self.agent = agent
        self.possible = not (env._is_random or agent._is_bandit)
        self.possible = self.possible and not any(map(_CHANCE.search, names_used(agent)))
        self.before = self.possible and self._shared()

    def _shared(self) -> str:
        return fingerprint([self.agent, global_randomness()])

    def holds(self, hosts: tuple[Any, ...]) -> bool:
        def unused(host: Any) -> bool:
            fresh = np.random.default_rng(host.setting.seeds[0])
            return bool(host.rng.bit_generator.state == fresh.bit_generator.state)

        return self.possible and self._shared() == self.before and all(map(unused, hosts))
