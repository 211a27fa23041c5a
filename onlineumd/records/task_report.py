"""What a real task reports beside the regret."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from onlineumd._kernel.lanes import Array


@dataclass(frozen=True)
class TaskReport:
    """The names of the fields are those in a results folder."""

    metric: str
    benchmarks: list[tuple[str, float]]  # Names, and total losses.
    gap: float  # How far the comparator's total loss may be from the least.
    labels: list[str] | None
    label_name: str | None
    targets: list[float] | None
    scored: int | None = None  # The rounds that had a target, if that is known.
    times: list[float] | None = None  # Of the labels, in seconds since 1970, if they are dates.
    curves: dict[str, list[float]] | None = None  # Benchmarks' total losses at the checkpoints.
    scores: list[dict[str, float]] | None = None  # Further measures of each benchmark.

    def score(self, loss: Any, horizon: int) -> float:
        """The task's own measure of a total loss, averaged over replicates."""
        loss = np.asarray(loss, dtype=float)  # A file has null for what is not finite.
        with np.errstate(over="ignore"):
            if self.metric == "wealth":
                return float(np.mean(np.exp(-loss)))
        mean = np.maximum(loss, 0) / (self.scored or horizon)
        return float(np.mean(np.sqrt(mean) if self.metric == "rmse" else mean))

    def without_rows(self) -> Self:
        return dataclasses.replace(self, labels=None, targets=None, times=None, curves=None)


@runtime_checkable
class Reporting(Protocol):
    """An environment that is a real task."""

    def _report(self, rounds: Array) -> TaskReport: ...
