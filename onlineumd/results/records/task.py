"""What a real task reports beside the regret."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Literal, Protocol, Self, TypedDict, runtime_checkable

from onlineumd._kernel.lanes import Array
from onlineumd.apps.forecasting.results.accuracy import Accuracy
from onlineumd.results.records.benchmarks import Benchmark, Measure, Role

TaskKind = Literal["forecasts", "portfolio", "examples"]


class SeriesReport(TypedDict):
    columns: list[str]
    keys: list[list[str]]  # Each series' entry in those columns.
    codes: list[int]  # The series of each row.
    pooled: bool
    loss: str
    quantile: float
    losses_of_the_mean: list[float]  # For each series, the mean loss of the experts' plain mean.


class ExpertsReport(TypedDict):
    target: str | None  # The name of its column.
    loss: str
    quantile: float
    means: list[float]  # The experts' plain mean in each row, also in those with no target.
    experts: list[Accuracy]
    benchmarks: dict[str, Accuracy]  # By their roles. The single experts are not repeated.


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


@dataclass(frozen=True, kw_only=True)
class TaskReport:
    """`results/folders/task_entry.py` says how a results folder holds it."""

    kind: TaskKind
    measure: Measure
    benchmarks: list[Benchmark]
    gap: float  # How far the comparator's total loss may be from the least.
    labels: list[str] | None
    label_name: str | None
    targets: list[float] | None
    scored: int | None = None  # The rounds that had a target, if that is known.
    times: list[float] | None = None  # Of the labels, in seconds since 1970, if they are dates.
    series: SeriesReport | None = None
    issues: IssueReport | None = None
    pending: list[int] | None = None  # The rows with no target yet, unless they are just the last.
    intervals: IntervalRequest | None = None
    warnings: list[tuple[int, str]] | None = None  # Rows that have a wild forecast.
    market: MarketReport | None = None
    experts: ExpertsReport | None = None

    def score(self, loss: Any, horizon: int) -> float:
        """The task's own measure of a total loss, averaged over replicates."""
        return self.measure.of(loss, self.scored or horizon)

    def benchmark(self, role: Role) -> Benchmark | None:
        return next((each for each in self.benchmarks if each.role is role), None)

    def without_rows(self) -> Self:
        by_row = ("labels", "targets", "times", "series", "issues", "pending", "warnings")
        dropped: dict[str, Any] = dict.fromkeys(by_row)
        totals = [dataclasses.replace(each, curve=None) for each in self.benchmarks]
        return dataclasses.replace(self, benchmarks=totals, experts=None, **dropped)


@runtime_checkable
class Reporting(Protocol):
    """An environment that is a real task."""

    def _task_record(self, rounds: Array) -> TaskReport: ...
