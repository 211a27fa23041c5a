"""What is kept of one agent's run."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array

REGRETS = ("regret", "pseudo_regret", "estimated_regret")
CURVES = ("loss", *REGRETS, "sharp_bound", "bound")
_OF_FIRST_REPLICATE = ("actions", "weights", "forecasts")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgentResult:
    """One agent's curves, each of shape (replicates, checkpoints). What does not apply is None."""

    name: str
    loss: Array
    regret: Array
    pseudo_regret: Array | None = None
    estimated_regret: Array | None = None
    sharp_bound: Array | None = None
    bound: Array | None = None
    violations: Array  # (replicates,): the checkpoints at which the certificate failed.
    next_action: Array  # (replicates, n)
    comparator: Array  # (replicates, n)
    comparator_loss: Array  # (replicates,)
    pulls: Array | None = None  # (replicates, n)
    history: Array | None = None  # (replicates, horizon, n)
    actions: Array | None = None  # (checkpoints, n), of the first replicate
    weights: Array | None = None  # (horizon + 1, n), of the first replicate in a real task
    forecasts: Array | None = None  # (rows,), likewise
    regret_kind: str = "exact"  # Or "linearized", an upper bound.
    guarantee: float | None = None
    guarantee_kind: str | None = None
    guarantee_probability: float | None = None
    certified: bool | None = None  # Whether anything was checked. `violations` is 0 where not.

    def __post_init__(self) -> None:
        if self.certified is None:
            object.__setattr__(self, "certified", self.sharp_bound is not None)

    def __repr__(self) -> str:
        return f"<AgentResult {self.name}: regret {self.regret[:, -1].mean():.6g}>"


def _by_replicate(result: AgentResult) -> list[str]:
    arrays = (key for key, value in vars(result).items() if isinstance(value, np.ndarray))
    return [key for key in arrays if key not in _OF_FIRST_REPLICATE]


def join(parts: Sequence[AgentResult]) -> AgentResult:
    """Consecutive ranges of replicates as one."""
    joined: dict[str, Any] = {"certified": all(part.certified for part in parts)}
    for key in _by_replicate(parts[0]):  # A piece from an earlier release lacks the later curves.
        arrays = [getattr(part, key) for part in parts]
        joined[key] = None if any(each is None for each in arrays) else np.concatenate(arrays)
    return dataclasses.replace(parts[0], **joined)


def head(result: AgentResult, replicates: int) -> AgentResult:
    kept = {key: getattr(result, key)[:replicates] for key in _by_replicate(result)}
    return dataclasses.replace(result, **kept)


def ending(result: AgentResult) -> AgentResult:
    """Only the last checkpoint, which is all that a summary needs."""
    curves = {key: getattr(result, key) for key in CURVES}
    last = {key: curve[:, -1:].copy() for key, curve in curves.items() if curve is not None}
    dropped: dict[str, Any] = dict.fromkeys(("history", *_OF_FIRST_REPLICATE))
    return dataclasses.replace(result, **last, **dropped)
