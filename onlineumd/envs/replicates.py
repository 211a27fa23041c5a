"""Each replicate's own copy of a user's environment."""

import threading
from typing import Any, NamedTuple

import numpy as np

from onlineumd._support.copies import own_copy
from onlineumd.errors import InputError, blame

ONE_AT_A_TIME = threading.RLock()  # Users' code need not be thread-safe.

_RESET = 2**32 - 1  # The child of a replicate's seed that `reset` gets. No `spawn` comes so far.
_DECLARED = ("loss_range", "lipschitz")


def reset_rng(seed: np.random.SeedSequence) -> np.random.Generator:
    """Independent of the stream for the losses, which has this seed."""
    child = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, _RESET))
    return np.random.default_rng(child)


def _copied(env: Any, rngs: list[np.random.Generator]) -> Any:
    try:
        return own_copy(env, rngs)
    except Exception as error:
        raise InputError(
            f"each replicate needs its own copy of {type(env).__name__}, which failed: {error}. "
            "Keep data in it, not open files or connections"
        ) from None


def _require_the_same_bounds(env: Any, own: Any) -> None:
    for name in _DECLARED:
        declared = getattr(env, name)
        if declared is not None and not np.array_equal(declared, getattr(own, name)):
            raise InputError(
                f"{type(env).__name__}.reset changes {name}, which agents are told before any "
                "replicate. Declare one that holds for all, on the class or in __init__"
            )


def _ready(env: Any, seed: np.random.SeedSequence, rng: np.random.Generator | None) -> Any:
    """`rng` is that of the losses, for a copy that is to be played."""
    if not env._has_reset:
        return _copied(env, [rng] if rng else [])
    for_reset = reset_rng(seed)
    own = _copied(env, [rng, for_reset] if rng else [])
    try:
        with ONE_AT_A_TIME:
            own.reset(for_reset)
    except Exception as error:
        raise blame(error, f"{type(env).__name__}.reset") from error
    _require_the_same_bounds(env, own)
    return own


class EnvironmentCopy(NamedTuple):
    env: Any
    rng: np.random.Generator  # For its losses.


def start_replicate(env: Any, seed: np.random.SeedSequence) -> EnvironmentCopy:
    """Ready for round 1."""
    rng = np.random.default_rng(seed)
    return EnvironmentCopy(_ready(env, seed, rng), rng)


def trial_copy(env: Any, seed: np.random.SeedSequence) -> Any:
    """The same copy, to be asked something and not played."""
    return _ready(env, seed, None)
