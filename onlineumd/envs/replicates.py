"""Each replicate's own copy of a user's environment."""

import copy
import threading
from typing import Any

import numpy as np

from onlineumd.errors import InputError, blame

ONE_AT_A_TIME = threading.RLock()  # Users' code need not be thread-safe.

_RESET = 2**32 - 1  # The child of a replicate's seed that `reset` gets. No `spawn` comes so far.
_DECLARED = ("loss_range", "lipschitz")


def reset_rng(seed: np.random.SeedSequence) -> np.random.Generator:
    """Independent of the stream for the losses, which has this seed."""
    child = np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, _RESET))
    return np.random.default_rng(child)


def _copied(env: Any) -> Any:
    try:
        return copy.deepcopy(env)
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


def fresh_copy(env: Any, seed: np.random.SeedSequence) -> Any:
    """Ready for round 1 of the replicate whose losses have this seed."""
    own = _copied(env)
    if env._has_reset:
        try:
            with ONE_AT_A_TIME:
                own.reset(reset_rng(seed))
        except Exception as error:
            raise blame(error, f"{type(env).__name__}.reset") from error
        _require_the_same_bounds(env, own)
    return own
