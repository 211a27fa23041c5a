"""What is kept of one agent's run."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array

REGRETS = ("regret", "pseudo_regret", "estimated_regret", "shifting_regret", "dynamic_regret")
CURVES = ("loss", *REGRETS[:3], "sharp_bound", "bound")
LATER_CURVES = ("shifting_regret", "shifting_bound", "dynamic_regret", "duality_gap")
NAMED_ARRAYS = ("trace", "scores")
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
    regret_kind: str = "exact"  # Or "linearized" (an upper bound), "per_expert", "contextual".
    guarantee: float | None = None
    guarantee_kind: str | None = None
    guarantee_probability: float | None = None
    certified: bool | None = None  # Whether anything was checked. `violations` is 0 where not.
    first_violation: Array | None = None  # (replicates,): its round, or 0.
    shifting_regret: Array | None = None
    shifting_bound: Array | None = None
    dynamic_regret: Array | None = None
    duality_gap: Array | None = None
    average_action: Array | None = None  # (replicates, n), in a game
    opponent_average_action: Array | None = None
    losses: Array | None = None  # Like `history`: the loss vectors or subgradients,
    duals: Array | None = None  # and a UMD agent's dual points θ.
    trace: dict[str, Array] | None = None  # Each (replicates, checkpoints), or with a third axis.
    rule: str | None = None
    expert_regret: Array | None = None  # (replicates, n): against each, over its own rounds.
    net_loss: Array | None = None  # A portfolio's, with its costs.
    scores: dict[str, Array] | None = None  # Each (replicates,): wealth, turnover and the like.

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
    for key in NAMED_ARRAYS:
        named = [getattr(part, key) for part in parts]
        joined[key] = (
            {k: np.concatenate([d[k] for d in named]) for k in named[0]} if all(named) else None
        )
    return dataclasses.replace(parts[0], **joined)


def as_later_replicate(result: AgentResult) -> AgentResult:
    dropped: dict[str, Any] = dict.fromkeys(_OF_FIRST_REPLICATE)
    return dataclasses.replace(result, **dropped)


def head(result: AgentResult, replicates: int) -> AgentResult:
    kept = {key: getattr(result, key)[:replicates] for key in _by_replicate(result)}
    for key in NAMED_ARRAYS:
        kept[key] = (named := getattr(result, key)) and {
            k: v[:replicates] for k, v in named.items()
        }
    return dataclasses.replace(result, **kept)


def ending(result: AgentResult) -> AgentResult:
    """Only the last checkpoint, which is all that a summary needs."""
    curves = {key: getattr(result, key) for key in CURVES + LATER_CURVES}
    last = {key: curve[:, -1:].copy() for key, curve in curves.items() if curve is not None}
    dropped: dict[str, Any] = dict.fromkeys(
        ("history", "losses", "duals", "trace", "net_loss", *_OF_FIRST_REPLICATE)
    )
    return dataclasses.replace(result, **last, **dropped)
