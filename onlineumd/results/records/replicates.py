"""Joining and cutting an agent's results, which come in ranges of replicates."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from onlineumd.results.records.agent_result import CURVES, LATER_CURVES, NAMED_ARRAYS, AgentResult
from onlineumd.results.records.evidence import join_evidence

_OF_FIRST_REPLICATE = ("actions", "weights", "forecasts")


def _by_replicate(result: AgentResult) -> list[str]:
    arrays = (key for key, value in vars(result).items() if isinstance(value, np.ndarray))
    return [key for key in arrays if key not in _OF_FIRST_REPLICATE]


def join(parts: Sequence[AgentResult]) -> AgentResult:
    """Consecutive ranges of replicates as one."""
    joined: dict[str, Any] = {"certified": all(part.certified for part in parts)}
    joined["_evidence"] = join_evidence([part._evidence for part in parts])
    for key in _by_replicate(parts[0]):  # A piece from an earlier release lacks the later curves.
        arrays = [getattr(part, key) for part in parts]
        joined[key] = None if any(each is None for each in arrays) else np.concatenate(arrays)
    for key in NAMED_ARRAYS:
        named = [getattr(part, key) for part in parts]
        shared = [k for k in named[0] if all(k in each for each in named)] if all(named) else []
        joined[key] = {k: np.concatenate([each[k] for each in named]) for k in shared} or None
    return dataclasses.replace(parts[0], **joined)


def as_later_replicate(result: AgentResult) -> AgentResult:
    dropped: dict[str, Any] = dict.fromkeys(_OF_FIRST_REPLICATE)
    return dataclasses.replace(result, **dropped)


def head(result: AgentResult, replicates: int) -> AgentResult:
    kept = {key: getattr(result, key)[:replicates] for key in _by_replicate(result)}
    kept["_evidence"] = result._evidence and result._evidence.head(replicates)
    for key in NAMED_ARRAYS:
        if named := getattr(result, key):
            kept[key] = {name: array[:replicates] for name, array in named.items()}
    return dataclasses.replace(result, **kept)


def ending(result: AgentResult) -> AgentResult:
    """Only the last checkpoint, which is all that a summary needs."""
    curves = {key: getattr(result, key) for key in CURVES + LATER_CURVES}
    last = {key: curve[:, -1:].copy() for key, curve in curves.items() if curve is not None}
    dropped: dict[str, Any] = dict.fromkeys(
        ("history", "losses", "duals", "trace", "net_loss", *_OF_FIRST_REPLICATE)
    )
    return dataclasses.replace(result, **last, **dropped)
