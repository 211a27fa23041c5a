"""What the tasks share: the rows, and a comparator found by the offline solver."""

import dataclasses
import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array, allocate, by_replicate
from onlineumd._support.array_types import Seeds
from onlineumd._support.notes import note
from onlineumd._support.scales import require_supported
from onlineumd.agents.setting import HAS_FEEDBACK, Setting
from onlineumd.engine.job import ExtendsSetting
from onlineumd.envs.links import ABSOLUTE, PERCENTAGE, link_columns, losses_of
from onlineumd.envs.losses import PredictionLoss
from onlineumd.envs.sources import Assessment, Outcome, Source
from onlineumd.envs.table import RowsInAdvance
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.domains import Simplex, is_plain_simplex
from onlineumd.geometry.points import largest_values, least_values, projection
from onlineumd.geometry.sequences import least_losses
from onlineumd.results.records.task import MEASURES, Benchmark, Measure, Role, TaskRecord
from onlineumd.solvers.problem import best_fixed_point
from onlineumd.solvers.row_mean import RowMean
from onlineumd.tables import NumericTable


class BenchmarkLosses(NamedTuple):
    """A benchmark, with its loss in every round."""

    name: str
    role: Role
    losses: Array  # A single column has only its total, since it gets no curve.
    predictions: Array | None = None  # NaN where it made none.
    scores: Mapping[str, float] = MappingProxyType({})  # Further figures, by their JSON keys.

    def record(self, rounds: Array) -> Benchmark:
        curve = None if self.role is Role.SINGLE else self.losses.cumsum()[rounds - 1].tolist()
        loss = float(self.losses.sum())
        scores = dict(self.scores)
        return Benchmark(name=self.name, role=self.role, loss=loss, curve=curve, scores=scores)


def best_against(domain: Domain, regrets: Array) -> tuple[Array, Array]:
    """The regret against the best mix of the experts' own rounds, and that mix at the end.

    `regrets` has shape (runs, checkpoints, experts). With no floor or cap, the mix is one expert.
    """
    if is_plain_simplex(domain):
        return regrets.max(axis=2), np.eye(dimension_of(domain))[regrets[:, -1].argmax(axis=1)]
    largest = largest_values(domain._compiled_leader(), regrets.reshape(-1, dimension_of(domain)))
    best = [projection(domain._compiled_leader(), final) for final in regrets[:, -1]]
    return largest.reshape(regrets.shape[:2]), np.array(best)


def _largest(rows: Array) -> float:
    """In size, passing over blanks."""
    return float(max(np.fmax.reduce(rows, None, initial=0), -np.fmin.reduce(rows, None, initial=0)))


class _Replay(Source):
    """A row is any confidences, the features, and the target."""

    def __init__(self, task: "Task", width: int, rounds: Array) -> None:
        n = dimension_of(task.domain)
        sleeping = task._awake is not None
        loss = PredictionLoss(
            kind=task._kind,
            quantile=task._quantile,
            sleeping=sleeping,
            gradient=allocate(n, width=width),
        )
        super().__init__(self._fill, 2 * n + 1 if sleeping else n + 1, loss)
        self.task = task
        self.width = width
        self.rounds = rounds

    def reads_actions(self, has_first_replicate: bool) -> bool:
        return has_first_replicate or self.task._awake is not None or self.task._scores_paths

    def _fill(self, block: Array, t: Array, means: Array) -> None:
        rows = self.task._all_rows()[t - 1]
        if self.task._awake is not None:
            rows = np.hstack([self.task._awake[t - 1], rows])
        by_replicate(block, self.width)[:] = rows

    def next_context(self, last_row: Array) -> Array:
        if self.task._awake is not None:  # It may have a row beyond the table's.
            row = self.task._awake[min(self.rounds[-1], len(self.task._awake) - 1)]
            last_row.reshape(len(last_row), -1)[: len(row)] = row[:, np.newaxis]
        return last_row

    def rows_after_horizon(self, horizon: int) -> Array:
        last = len(self.task._all_rows()) if horizon == self.task.horizon else horizon
        t = np.arange(horizon, last) + 1
        block = allocate(len(t), self.columns, width=self.width)
        if len(t):
            self._fill(block, t, t)
        return block

    def assess(self, outcome: Outcome) -> Assessment:
        task = self.task
        rounds = self.rounds
        horizon = int(self.rounds[-1])
        fields = task._fields(outcome, rounds)
        if outcome.switches is not None:
            least = least_losses(task._experts_losses(horizon), min(outcome.switches, horizon))
            fields["shifting_regret"] = outcome.loss - least[rounds - 1]
        worst = task._worst_losses(horizon)
        if task._awake is None or outcome.actions is None:
            best = task._best(horizon)[0]
            least = task._losses_of(best, horizon).cumsum()[rounds - 1]
            worst_regret = None if worst is None else worst.sum() - least[-1:]
            return Assessment(outcome.loss - least, best, worst_regret=worst_regret, fields=fields)
        own = task._experts_losses(horizon)
        awake = task._awake[:horizon]

        def regrets_of(path: Array) -> Array:
            """Against each expert, over the rounds in which it was awake."""
            excess = task._losses_of(path[:horizon], horizon)[:, np.newaxis] - own
            return (awake * excess).cumsum(axis=0)[rounds - 1]

        regrets = np.array(list(map(regrets_of, outcome.actions)))
        fields |= {"regret_kind": "per_expert", "expert_regret": regrets[:, -1]}
        largest, best = best_against(task.domain, regrets)
        worst_regrets = worst @ awake - (awake * own).sum(axis=0)
        return Assessment(
            largest,
            best,
            worst_regret=best_against(task.domain, worst_regrets.reshape(1, 1, -1))[0][0],
            fields=fields,
        )


class Task(RowsInAdvance, ExtendsSetting):
    """`_rows` has the features and then the target, which is NaN in a row that has no target.

    A blank feature is 0 in `_awake`, and stands in `_rows` as the mean of the others.
    """

    _has_linear_losses = False
    _metric = "mean_loss"  # The key of its `Measure`.
    _benchmark_names = ("best fixed point", "equal weights")
    _awake: Array | None = None
    _pending: Array | None = None  # The features of last rows that have no target yet.
    _scores_paths = False  # Whether `_fields` needs every replicate's actions.
    _solves_in_hindsight = True  # Whether the report has the best fixed point.

    def _load(
        self, table: NumericTable, rows: Array, targets: Array, kind: int, domain: Any
    ) -> None:
        self._rows = np.column_stack([rows[: len(targets)], targets])
        require_supported("the largest number in the table", _largest(self._rows))
        self._kind = kind
        self._quantile = getattr(self, "quantile", 0.5)
        self.horizon = len(targets)
        self.names = table.names
        self._labels = table.labels and table.labels[-len(rows) :]
        self._label_name = table.label_name
        self._place(domain, rows.shape[1])
        self._details: dict[str, Any] = {"times": table._dates()}

    def _fill_blanks(self, rows: Array, confidences: Array | None = None) -> Array:
        """Sets `_awake` if anyone ever sleeps."""
        awake = np.where(np.isnan(rows), 0.0, 1.0 if confidences is None else confidences)
        if (awake == 1).all():
            return rows
        self._awake = awake
        known = np.where(awake > 0, rows, 0.0)
        with np.errstate(invalid="ignore"):
            means = (awake * known).sum(axis=1, keepdims=True) / awake.sum(axis=1, keepdims=True)
        return np.where(awake > 0, rows, np.nan_to_num(means, nan=1.0))

    def _derive_bounds(self) -> None:
        if getattr(self, "_memo", {}).get("domain") is self.domain:
            return
        self._memo: dict[Any, Any] = {"domain": self.domain}
        self.loss_range = None
        if isinstance(self.domain, Simplex):  # The losses of the arms, for bandits.
            _, least, largest = self._columns(len(self._rows))
            self.loss_range = float(least.min()), float(largest.max())
            self._note_unmet_cap(self.domain.cap)

    def _note_unmet_cap(self, cap: float) -> None:
        if self._awake is None or cap == 1:
            return
        counts = np.count_nonzero(self._awake, axis=1)
        if unmet := np.count_nonzero((counts > 0) & (counts * cap < 1 - 1e-12)):
            note(
                f"the cap of {cap:g}",
                f"cannot be met in {unmet} of {len(counts)} rows, which have too many blanks. "
                "Those rows get equal weights",
            )

    def _columns(self, horizon: int) -> Array:
        """Each one's total, least and largest loss."""
        if ("columns", horizon) not in self._memo:
            found = np.repeat([[0], [np.inf], [-np.inf]], dimension_of(self.domain), axis=1)
            link_columns(
                self._kind, self._quantile, np.ascontiguousarray(self._rows[:horizon]), found
            )
            self._memo["columns", horizon] = found
        return self._memo["columns", horizon]

    def _all_rows(self) -> Array:
        if self._pending is None or not len(self._pending):
            return self._rows
        if "rows" not in self._memo:
            blank = np.full((len(self._pending), 1), np.nan)
            self._memo["rows"] = np.vstack([self._rows, np.hstack([self._pending, blank])])
        return self._memo["rows"]

    def _context_shape(self, horizon: int) -> tuple[int, ...] | None:
        return None if self._awake is None else (dimension_of(self.domain),)

    def _completed_setting(self, setting: Setting) -> Setting:
        timing = setting.timing
        has_target = ~np.isnan(self._all_rows()[:, -1])
        if not has_target.all():
            timing = dataclasses.replace(
                timing, row_flags=np.where(has_target, HAS_FEEDBACK, 0).astype(np.int64)
            )
        contexts = dataclasses.replace(setting.contexts, sleeping=self._awake is not None)
        return dataclasses.replace(setting, timing=timing, contexts=contexts)

    def _link(self, predictions: Array, horizon: int) -> Array:
        if "targets" not in self._memo:
            self._memo["targets"] = self._rows[:, -1].copy()
        targets = self._memo["targets"][:horizon]
        return losses_of(self._kind, self._quantile, predictions[:horizon], targets)

    def _predictions(self, x: Array, horizon: int) -> Array:
        """Of one point, or of one for each round."""
        rows = self._rows[:horizon, :-1]
        return rows @ x if x.ndim == 1 else np.einsum("ij,ij->i", rows, x)

    def _losses_of(self, x: Array, horizon: int) -> Array:
        return self._link(self._predictions(x, horizon), horizon)

    def _experts_losses(self, horizon: int) -> Array:
        return np.column_stack([self._link(column, horizon) for column in self._rows.T[:-1]])

    def _worst_losses(self, horizon: int) -> Array | None:
        """Of each round's worst point. A convex loss is largest at an extreme prediction."""
        if not self.domain.bounded:
            return None
        if ("worst", horizon) not in self._memo:
            leader = self.domain._compiled_leader()
            rows = self._rows[:horizon, :-1]
            ends = least_values(leader, rows), largest_values(leader, rows)
            self._memo["worst", horizon] = np.maximum(*(self._link(end, horizon) for end in ends))
        return self._memo["worst", horizon]

    def _best(self, horizon: int) -> tuple[Array, float]:
        """The best fixed point, and a bound on how far its total loss is from the least."""
        if horizon not in self._memo:
            rows = self._rows[:horizon]
            kind = self._kind
            if not (has_target := ~np.isnan(rows[:, -1])).all():
                rows = rows[has_target] if has_target.any() else np.ones_like(rows)
            if kind == PERCENTAGE:
                rows = rows / np.abs(rows[:, -1:])
                kind = ABSOLUTE
            problem = RowMean(rows[:, :-1], rows[:, -1], kind, self._quantile)
            problem.domain = self.domain
            solution = best_fixed_point(problem)
            self._memo[horizon] = solution.x, len(rows) * solution["gap"]
        return self._memo[horizon]

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return _Replay(self, width, rounds)

    def _fields(self, outcome: Outcome, rounds: Array) -> dict[str, Any]:
        """What the task adds to an agent's result."""
        if not outcome.has_first_replicate or outcome.actions is None:
            return {}
        played = outcome.actions[0]
        horizon = int(rounds[-1])
        if len(played) == horizon:
            return {"weights": np.vstack([played, outcome.next_action[0]])}
        are_alike_ahead = (played[horizon:] == played[-1]).all()
        return {"weights": played[: horizon + 1] if are_alike_ahead else played}

    def _column_names(self) -> list[str]:
        return self.names or [f"column {i + 1}" for i in range(dimension_of(self.domain))]

    def _benchmark(self, name: str, role: Role, predictions: Array) -> BenchmarkLosses:
        return BenchmarkLosses(name, role, self._link(predictions, len(predictions)), predictions)

    def _benchmarks(self, horizon: int) -> list[BenchmarkLosses]:
        best_name, mean_name = self._benchmark_names
        best_point = self._best(horizon)[0]
        best = self._benchmark(best_name, Role.BEST_POINT, self._predictions(best_point, horizon))
        if not isinstance(self.domain, Simplex):
            return [best]
        totals = zip(self._column_names(), self._columns(horizon)[0], strict=True)
        singles = [BenchmarkLosses(name, Role.SINGLE, np.array([total])) for name, total in totals]
        equal = np.full(dimension_of(self.domain), 1 / dimension_of(self.domain))
        mean = self._benchmark(mean_name, Role.EQUAL_WEIGHTS, self._predictions(equal, horizon))
        return [*singles, mean, best]

    def _measure(self) -> Measure:
        return MEASURES[self._metric]

    def _task_record(self, rounds: Array) -> TaskRecord:
        return TaskRecord(**self._record_fields(self._benchmarks(int(rounds[-1])), rounds))

    def _record_fields(self, benchmarks: list[BenchmarkLosses], rounds: Array) -> dict[str, Any]:
        """Those that every `TaskRecord` has."""
        horizon = int(rounds[-1])
        targets = self._rows[:horizon, -1]
        times = self._details["times"]
        count = len(self._all_rows())
        return {
            "measure": self._measure(),
            "benchmarks": [benchmark.record(rounds) for benchmark in benchmarks],
            "gap": self._best(horizon)[1] if self._solves_in_hindsight else math.nan,
            "labels": self._labels,
            "label_name": self._label_name,
            "targets": targets.tolist(),
            "scored": max(int(np.isfinite(targets).sum()), 1),
            "times": None if times is None else (times[-count:] / 1e6).tolist(),
        }
