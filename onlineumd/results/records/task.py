"""What a run on a table of data records beside the regret: its measure, benchmarks and rows.

Code chooses among the benchmarks by role. Their names are only shown.
"""

import dataclasses
import enum
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import numpy as np

from onlineumd._kernel.lanes import Array


class Role(enum.StrEnum):
    """What a benchmark stands for. Results folders store the values."""

    SINGLE = "single"  # One column of the table.
    EQUAL_WEIGHTS = "equal_weights"  # The plain mean of the forecasts, or the uniform mix.
    MEDIAN = "median"
    BEST_SINGLE = "best_single"
    BEST_ON_OWN_ROWS = (
        "best_part_timer"  # The same if it missed rows. Its loss is scaled up to all.
    )
    BEST_POINT = "best_point"
    BUY_AND_HOLD = "buy_and_hold"


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    name: str
    role: Role
    loss: float | None  # The total. A results folder has None for one that is infinite.
    curve: list[float] | None = None  # The totals at the checkpoints.
    scores: dict[str, float] = field(default_factory=dict)  # Further figures, by their JSON keys.


@dataclass(frozen=True)
class Measure:
    """A total loss in the task's own terms."""

    key: str  # In the JSON and in results folders.
    label: str
    formula: Callable[[Array, int], Array]  # Of the total losses, and the number of rows.
    more_is_better: bool = False

    def of(self, total_loss: Any, rows: int) -> float:
        """Averaged over the replicates, if there is a total for each."""
        with np.errstate(over="ignore"):
            return float(np.mean(self.formula(np.asarray(total_loss, dtype=float), rows)))


def _mean(total_losses: Array, rows: int) -> Array:
    return np.maximum(total_losses, 0) / rows


def _root_mean(total_losses: Array, rows: int) -> Array:
    return np.sqrt(_mean(total_losses, rows))


RMSE = Measure("rmse", "RMSE", _root_mean)
MAE = Measure("mae", "MAE", _mean)
MAPE = Measure("mape", "MAPE", _mean)
MEAN_LOSS = Measure("mean_loss", "mean loss", _mean)
MEASURES = {measure.key: measure for measure in (RMSE, MAE, MAPE, MEAN_LOSS)}


@dataclass(frozen=True, kw_only=True)
class TaskRecord:
    """An application's subclass adds its own fields. `folders/task_entry.py` stores them."""

    kind: ClassVar[str] = "examples"  # Stored. It says which `TaskOutputs` shows these results.

    measure: Measure
    benchmarks: list[Benchmark]
    gap: float  # How far the comparator's total loss may be from the least.
    labels: list[str] | None
    label_name: str | None
    targets: list[float] | None
    scored: int | None = None  # The rounds that had a target, if that is known.
    times: list[float] | None = None  # Of the labels, in seconds since 1970, if they are dates.

    def score(self, loss: Any, horizon: int) -> float:
        """The task's own measure of a total loss, averaged over replicates."""
        return self.measure.of(loss, self.scored or horizon)

    def benchmark(self, role: Role) -> Benchmark | None:
        return next((each for each in self.benchmarks if each.role is role), None)

    def has_curves(self) -> bool:
        """Whether the benchmarks' losses are known at each checkpoint, and not only in total."""
        equal_weights = self.benchmark(Role.EQUAL_WEIGHTS)
        return equal_weights is not None and equal_weights.curve is not None

    def times_reached(self) -> Array:
        """For each round, the time at which a plot shows it."""
        return np.array(self.times)

    def without_rows(self) -> Self:
        """Only the totals, which are all that a cell of a sweep keeps."""
        totals = [dataclasses.replace(each, curve=None) for each in self.benchmarks]
        return dataclasses.replace(self, benchmarks=totals, labels=None, targets=None, times=None)


@runtime_checkable
class HasTaskRecord(Protocol):
    """An environment that is a real task."""

    def _task_record(self, rounds: Array) -> TaskRecord: ...
