"""What a run on a table of forecasts records beside the regret."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self, TypedDict

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.envs.links import LINKS, losses_of
from onlineumd.results.records.task import TaskRecord


class Accuracy(TypedDict):
    """Over the rows that have both the forecast and a target. With no row, the rest is NaN."""

    rows: int
    rmse: float
    mae: float
    loss: float  # The total, in the task's own loss,
    loss_of_the_mean: float  # and the plain mean's on the same rows.


@dataclass(frozen=True, eq=False)
class Scorer:
    loss: str
    quantile: float
    targets: Array
    losses_of_the_mean: Array  # For each row; 0 where there is no target.

    def losses(self, forecasts: Array) -> Array:
        return losses_of(LINKS.index(self.loss), self.quantile, forecasts, self.targets)

    @np.errstate(over="ignore")
    def accuracy(self, forecasts: Array) -> Accuracy:
        """NaN stands for no forecast."""
        errors = forecasts - self.targets
        scored = ~np.isnan(errors)
        errors = errors[scored]
        count = int(scored.sum())
        return Accuracy(
            rows=count,
            rmse=math.sqrt(errors @ errors / count) if count else math.nan,
            mae=float(np.abs(errors).mean()) if count else math.nan,
            loss=float(self.losses(forecasts)[scored].sum()),
            loss_of_the_mean=float(self.losses_of_the_mean[scored].sum()),
        )


class SeriesRecord(TypedDict):
    columns: list[str]
    keys: list[list[str]]  # Each series' entry in those columns.
    codes: list[int]  # The series of each row.
    pooled: bool
    loss: str
    quantile: float
    losses_of_the_mean: list[float]  # For each series, the mean loss of the experts' plain mean.


class ExpertsRecord(TypedDict):
    target: str | None  # The name of its column.
    loss: str
    quantile: float
    means: list[float]  # The experts' plain mean in each row, also in those with no target.
    experts: list[Accuracy]
    benchmarks: dict[str, Accuracy]  # By their roles. The single experts are not repeated.


class IssueRecord(TypedDict):
    name: str | None
    labels: list[str]  # When each row was forecast.


class IntervalRequest(TypedDict):
    levels: list[float]
    known_from: list[int]  # For each row, the first that may use its target.


@dataclass(frozen=True, kw_only=True)
class ForecastRecord(TaskRecord):
    """A results folder holds these fields under the same names."""

    kind = "forecasts"

    series: SeriesRecord | None = None
    issues: IssueRecord | None = None
    pending: list[int] | None = None  # The rows with no target yet, unless they are just the last.
    intervals: IntervalRequest | None = None
    warnings: list[tuple[int, str]] | None = None  # Rows that have an outlier among the forecasts.
    experts: ExpertsRecord | None = None

    def times_reached(self) -> Array:
        """With times of issue, the windows of dates may overlap."""
        times = super().times_reached()
        return np.maximum.accumulate(times) if self.issues else times

    def without_rows(self) -> Self:
        dropped: dict[str, Any] = dict.fromkeys(
            ("series", "issues", "pending", "warnings", "experts")
        )
        return dataclasses.replace(super().without_rows(), **dropped)
