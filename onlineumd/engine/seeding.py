"""Noticing that a user's agent draws numbers which the run's seed does not decide."""

import random
from typing import Any

import numpy as np
from numba import _helperlib

from onlineumd._support.fingerprint import libraries_used
from onlineumd.agents.base import Agent
from onlineumd.envs.base import BuiltInEnvironment, Environment


def _states() -> tuple[Any, ...]:
    """Of NumPy's global generator. Compiled code has its own two, in each thread."""
    numpy_state = np.random.get_state(legacy=False)["state"]  # noqa: NPY002
    compiled = (_helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr())
    return (
        [np.asarray(part).tobytes() for part in numpy_state.values()],
        [_helperlib.rnd_get_state(pointer) for pointer in compiled],
    )


def _is_seeded_by_the_system(value: Any, host: Any) -> bool:
    """As `np.random.default_rng()` is, with 128 bits of fresh entropy."""
    if not isinstance(value, np.random.Generator):
        return False
    entropy = getattr(value.bit_generator.seed_seq, "entropy", None)
    is_fresh = isinstance(entropy, int) and entropy.bit_length() > 64
    return is_fresh and entropy != host.setting.seeds[0].entropy


class SeedWatch:
    """Made before a replicate, and asked after it in the same thread."""

    def __init__(self, env: Environment, agent: Agent) -> None:
        self.env = env
        self.agent = agent
        self.before = _states()
        self.stdlib_before = random.getstate()

    def _has_moved(self) -> bool:
        if _states() != self.before:
            return True
        # Other libraries draw from `random` in their own threads, as Dask does.
        return random.getstate() != self.stdlib_before and "random" in libraries_used(self.agent)

    def culprit(self, hosts: tuple[Any, ...]) -> str | None:
        """Who drew from elsewhere than `rng`. `hosts` hold the users' agents that played."""
        for host in hosts:
            if any(_is_seeded_by_the_system(each, host) for each in vars(host.agent).values()):
                return str(host.label)
        if not hosts or not self._has_moved():
            return None
        suspects = [host.label for host in hosts]
        if not (isinstance(self.env, BuiltInEnvironment) and self.env._is_built_in):
            suspects.append(type(self.env).__name__)
        return " or ".join(suspects)
