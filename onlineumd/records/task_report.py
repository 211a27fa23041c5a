"""What a real task reports beside the regret."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypedDict, runtime_checkable

import numpy as np

from onlineumd._kernel.lanes import Array


class SeriesReport(TypedDict):
    columns: list[str]
    keys: list[list[str]]  # Each series' entry in those columns.
    codes: list[int]  # The series of each row.
    pooled: bool
    loss: str
    quantile: float
    losses_of_the_mean: list[float]  # For each series, the mean loss of the experts' plain mean.


class IssueReport(TypedDict):
    name: str | None
    labels: list[str]  # When each row was forecast.


class IntervalRequest(TypedDict):
    levels: list[float]
    known_from: list[int]  # For each row, the first that may use its target.


class MarketReport(TypedDict):
    periods_per_year: float | None  # None where volatility and Sharpe ratio are per row.
    has_blanks: bool
    warnings: list[str | None] | None  # For each asset, about the next allocation.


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
    series: SeriesReport | None = None
    issues: IssueReport | None = None
    pending: list[int] | None = None  # The rows with no target yet, unless they are just the last.
    intervals: IntervalRequest | None = None
    warnings: list[tuple[int, str]] | None = None  # Rows that have a wild forecast.
    market: MarketReport | None = None

    def score(self, loss: Any, horizon: int) -> float:
        """The task's own measure of a total loss, averaged over replicates."""
        loss = np.asarray(loss, dtype=float)  # A file has null for what is not finite.
        with np.errstate(over="ignore"):
            if self.metric == "wealth":
                return float(np.mean(np.exp(-loss)))
        mean = np.maximum(loss, 0) / (self.scored or horizon)
        return float(np.mean(np.sqrt(mean) if self.metric == "rmse" else mean))

    def without_rows(self) -> Self:
        by_row = ("labels", "targets", "times", "curves", "series", "issues", "pending", "warnings")
        dropped: dict[str, Any] = dict.fromkeys(by_row)
        return dataclasses.replace(self, **dropped)


@runtime_checkable
class Reporting(Protocol):
    """An environment that is a real task."""

    def _report(self, rounds: Array) -> TaskReport: ...
