"""What the tasks share: the rows, and a comparator found by the offline solver."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd.envs._links import link_rows
from onlineumd.envs._losses import PredictionLoss
from onlineumd.envs._sources import Seeds, Source
from onlineumd.envs.assessment import Assessment, Outcome, against
from onlineumd.envs.table import Rows
from onlineumd.geometry.domains import Simplex
from onlineumd.offline.data_fits import RowMean
from onlineumd.offline.problem import best_fixed_point
from onlineumd.records.task_report import TaskReport
from onlineumd.tables import NumericTable


class _Replay(Source):
    reads_actions = True

    def __init__(self, task: "Task", width: int, rounds: Array) -> None:
        loss = PredictionLoss(task._kind, task._quantile, allocate(task.domain._n, width=width))
        super().__init__(task._replay, task.domain._n + 1, loss)
        best = task._best(int(rounds[-1]))[0]
        curve = task._losses_of(best, int(rounds[-1])).cumsum()[rounds - 1]
        self.task, self.hindsight = task, (curve[np.newaxis], best[np.newaxis])

    def assess(self, outcome: Outcome) -> Assessment:
        assessment = against(outcome, *self.hindsight)
        if outcome.actions is None:
            return assessment
        weights = np.vstack([outcome.actions, outcome.next_action[0]])
        forecasts = self.task._forecasts(weights)
        return dataclasses.replace(assessment, weights=weights, forecasts=forecasts)


class Task(Rows):
    _linear = False
    _metric = "mean_loss"
    _benchmark_names = ("best fixed point", "equal weights")

    def _load(
        self, table: NumericTable, rows: Array, targets: Array, kind: int, domain: Any
    ) -> None:
        self._rows, self._kind = np.column_stack([rows[: len(targets)], targets]), kind
        self._quantile = getattr(self, "quantile", 0.5)
        self.horizon, self.names = len(targets), table.names
        self._labels = table.labels and table.labels[-len(rows) :]
        self._label_name = table.label_name
        self._place(domain, rows.shape[1])

    def _derive_bounds(self) -> None:
        self._memo: dict[int, tuple[Array, float]] = {}
        self.loss_range = None
        if isinstance(self.domain, Simplex):  # The losses of the arms, for bandits.
            losses = [self._link(column, len(column)) for column in self._rows.T[:-1]]
            self.loss_range = float(np.min(losses)), float(np.max(losses))

    def _link(self, predictions: Array, horizon: int) -> Array:
        out, targets = np.empty((2, horizon)), self._rows[:horizon, -1].copy()
        link_rows(self._kind, self._quantile, predictions[:horizon].copy(), targets, out)
        return out[0]

    def _losses_of(self, x: Array, horizon: int) -> Array:
        return self._link(self._rows[:horizon, :-1] @ x, horizon)

    def _best(self, horizon: int) -> tuple[Array, float]:
        """The best fixed point, and a bound on how far its total loss is from the least."""
        if horizon not in self._memo:
            rows = self._rows[:horizon]
            problem = RowMean(rows[:, :-1].copy(), rows[:, -1], self._kind, self._quantile)
            problem.domain = self.domain
            solution = best_fixed_point(problem)
            self._memo[horizon] = solution.x, horizon * solution.gap
        return self._memo[horizon]

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return _Replay(self, width, rounds)

    def _singles(self, horizon: int) -> list[tuple[str, float]]:
        """Each column's own total loss."""
        names = self.names or [f"column {i + 1}" for i in range(self.domain._n)]
        columns = zip(names, self._rows.T, strict=False)
        return [(name, float(self._link(column, horizon).sum())) for name, column in columns]

    def _forecasts(self, weights: Array) -> Array | None:
        """Each row's prediction, from the actions of rounds 1 to T + 1."""
        return None

    def _report(self, horizon: int) -> TaskReport:
        best, gap = self._best(horizon)
        points = [best]
        benchmarks = []
        if isinstance(self.domain, Simplex):
            benchmarks = self._singles(horizon)
            points.append(np.full(self.domain._n, 1 / self.domain._n))
        totals = [float(self._losses_of(x, horizon).sum()) for x in points]
        benchmarks += reversed(list(zip(self._benchmark_names, totals, strict=False)))
        targets = self._rows[:horizon, -1].tolist() if self._metric != "wealth" else None
        return TaskReport(self._metric, benchmarks, gap, self._labels, self._label_name, targets)
