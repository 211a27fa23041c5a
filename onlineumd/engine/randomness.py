"""Whether a user's agent is random, and whether it draws numbers that the seed does not decide."""

import random
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numba import _helperlib

from onlineumd._support.fingerprint import fingerprint, libraries_used, names_used
from onlineumd.agents.base import Agent
from onlineumd.envs.base import Environment

_CHANCE = re.compile(r"rand|rvs|spawn|seed|default_rng|entropy_pool|secrets|uuid|^time$|getpid")


def global_randomness() -> str:
    return fingerprint([np.random.get_state(), random.getstate()])  # noqa: NPY002


def _mentions_randomness(agent: Agent) -> bool:
    return any(map(_CHANCE.search, names_used(agent)))


def has_drawn(host: Any) -> bool:
    """Whether a user's agent has used the rng that it was given."""
    fresh = np.random.default_rng(host.setting.seeds[0])
    return bool(host.rng.bit_generator.state != fresh.bit_generator.state)


def may_be_random(agent: Agent, hosts: tuple[Any, ...], *, reads_code: bool = True) -> bool:
    """After a run. `hosts` hold the users' agents inside this one."""
    if agent._is_known_to_draw or not hosts:
        return agent._is_random
    return any(map(has_drawn, hosts)) or (reads_code and _mentions_randomness(agent))


class DeterminismCheck:
    """Made before the first replicate, and asked after it."""

    def __init__(self, env: Environment, agent: Agent) -> None:
        self.agent = agent
        self.possible = not (
            env._is_random or agent._is_known_to_draw or _mentions_randomness(agent)
        )
        self.before = self.possible and self._shared()

    def _shared(self) -> str:
        return fingerprint([self.agent, global_randomness()])

    def holds(self, hosts: tuple[Any, ...]) -> bool:
        return self.possible and self._shared() == self.before and not any(map(has_drawn, hosts))


def _states() -> tuple[Any, ...]:
    """Of NumPy's global generator. Compiled code has its own two, in each thread."""
    numpy_state = np.random.get_state(legacy=False)["state"]  # noqa: NPY002
    compiled = (_helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr())
    return (
        [np.asarray(part).tobytes() for part in numpy_state.values()],
        [_helperlib.rnd_get_state(pointer) for pointer in compiled],
    )


def is_seeded_by_the_system(value: Any, given: np.random.Generator) -> bool:
    """As `np.random.default_rng()` is, with 128 bits of fresh entropy."""
    if not isinstance(value, np.random.Generator):
        return False
    entropy, of_the_run = (
        getattr(each.bit_generator.seed_seq, "entropy", None) for each in (value, given)
    )
    return isinstance(entropy, int) and entropy.bit_length() > 64 and entropy != of_the_run


class GlobalGenerators:
    """Made before these users' objects play, and asked afterwards in the same thread."""

    def __init__(self, things: Sequence[Any]) -> None:
        self.things = things
        self.before = _states()
        self.stdlib_before = random.getstate()

    def have_moved(self) -> bool:
        if _states() != self.before:
            return True
        # Other libraries draw from `random` in their own threads, as Dask does.
        return random.getstate() != self.stdlib_before and "random" in libraries_used(self.things)
