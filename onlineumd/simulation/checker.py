"""`check_environment`: the usual mistakes in a user's environment, and how to mend them."""

import random
from typing import Any

import numpy as np

from onlineumd._fingerprint import fingerprint
from onlineumd._kernel.lanes import Array
from onlineumd.engine.responding import is_pair
from onlineumd.envs._sources import fresh_copy
from onlineumd.envs.base import Environment
from onlineumd.errors import InputError
from onlineumd.simulation.catalogue import as_environment
from onlineumd.simulation.simulate import simulate

_USE_RNG = "Draw from the rng argument instead"


def _points(env: Environment, count: int) -> list[Array]:
    rng, domain = np.random.default_rng(0), env.domain
    size = min(domain._extent(), 10.0) / domain._n**0.5
    return [domain.project(size * rng.normal(size=domain._n)) for _ in range(count)]


def _trace(
    env: Environment, rng: np.random.Generator, rounds: int, block: int | None = None
) -> Array:
    """Everything that `env` answers in its first rounds."""
    if env._defines("respond"):
        answers = [env.respond(t, x, rng) for t, x in enumerate(_points(env, rounds), 1)]
        return np.array([np.hstack(answer) for answer in answers], dtype=float)
    t = np.arange(1, rounds + 1)
    blocks = np.split(t, range(block or rounds, rounds, block or rounds))
    return np.vstack([np.array(env.losses(part, rng), dtype=float) for part in blocks])


def _global_randomness() -> str:
    return fingerprint([np.random.get_state(), random.getstate()])  # noqa: NPY002


def _generators(env: Environment) -> dict[str, str]:
    kinds = np.random.Generator | np.random.RandomState | random.Random
    return {name: fingerprint(item) for name, item in vars(env).items() if isinstance(item, kinds)}


def _randomness_fault(env: Environment, rounds: int) -> str | None:
    shared, world = fingerprint([type(env), env]), _global_randomness()
    copy, rng = fresh_copy(env), np.random.default_rng(0)
    unused = fingerprint(rng)
    first = _trace(copy, rng, rounds)
    second = _trace(fresh_copy(env), np.random.default_rng(0), rounds)
    if _global_randomness() != world:
        return "it draws from np.random or random, which are unseeded. " + _USE_RNG
    after = _generators(copy)
    if used := [name for name, before in _generators(env).items() if after.get(name) != before]:
        return f"it draws from self.{used[0]}, so all replicates are alike. {_USE_RNG}"
    if not np.array_equal(first, second):
        if fingerprint([type(env), env]) != shared:
            return (
                "state is shared between replicates, in a class attribute or a global. "
                "Create that state in __init__, as an attribute of self"
            )
        return "the same seed gives different losses, so it is unseeded. " + _USE_RNG
    fixed = fingerprint(rng) == unused and not env._defines("respond")
    if fixed and not np.allclose(first, _trace(fresh_copy(env), rng, rounds, block=3)):
        return "its losses depend on how the rounds are cut into blocks. Use the values in t"
    return None


def _convexity_fault(env: Environment, rounds: int) -> str | None:
    if not env._defines("loss_at"):
        return None
    copy, rng, points = fresh_copy(env), np.random.default_rng(0), _points(env, rounds + 1)
    for t in range(1, rounds + 1):
        x, answer = points[t - 1], copy.respond(t, points[t - 1].copy(), rng)
        if not is_pair(answer):
            return None
        value, gradient = answer[0], np.array(answer[1], dtype=float)
        if not np.isclose(copy.loss_at(t, x.copy())[0], value):
            return (
                f"loss_at and respond give different values in round {t}. They must be one function"
            )
        for y in (points[t], x + 1e-3 * (points[t] - x)):
            other = copy.loss_at(t, y.copy())[0]
            if other < value + gradient @ (y - x) - 1e-9 * (1 + abs(value) + abs(other)):
                return f"in round {t} the loss lies below its tangent. Check the subgradient"
    return None


def check_environment(env: Any, *, domain: Any = None, rounds: int = 50) -> None:
    """Play a few rounds, and raise an error that says how to mend the first mistake found.

    It finds wrong shapes, losses outside the declared bounds, unseeded randomness, state shared
    between replicates, dependence on the size of blocks and, given `loss_at`, a wrong subgradient.
    """
    placed = as_environment(env, domain)
    rounds = min(rounds, placed._rounds(None))
    simulate(placed, "ogd", horizon=rounds, replicates=1, workers=1)
    if not placed._is_compiled:
        for find in (_randomness_fault, _convexity_fault):
            if fault := find(placed, rounds):
                raise InputError(f"{type(placed).__name__}: {fault}")
