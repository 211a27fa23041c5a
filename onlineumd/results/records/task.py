"""What a run on a table of data records beside the regret: its benchmarks and its rows."""

import dataclasses
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol, Self, runtime_checkable

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.benchmarks import Benchmark, Measure, Role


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
