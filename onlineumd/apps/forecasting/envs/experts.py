"""Combining forecasts, some of which may be missing."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.agents.calendar import Calendar
from onlineumd.agents.setting import Setting
from onlineumd.apps.forecasting.envs.tracks import is_by_the_row, tracks_of
from onlineumd.apps.forecasting.results.record import (
    ExpertsRecord,
    ForecastRecord,
    IssueRecord,
    Scorer,
    SeriesRecord,
)
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.keys import Keys
from onlineumd.apps.forecasting.tables.outliers import note_outliers, outlier_warnings
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.apps.forecasting.tables.reader import read_panel
from onlineumd.envs.built_in import keeping_notes
from onlineumd.envs.links import LINKS
from onlineumd.envs.sources import Outcome
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike, dimension_of
from onlineumd.results.records.task import Role
from onlineumd.simulation.tasks.prediction import ERRORS, METRICS, ErrorLoss, Prediction
from onlineumd.simulation.tasks.task import BenchmarkLosses
from onlineumd.tables.arguments import ColumnKey, Reading, TableLike


def _note_idle(panel: Panel, what: str, lacking: Array) -> None:
    if count := int(lacking.sum()):
        more = f", as do {count - 1} more like it" if count > 1 else ""
        note(panel.place(int(lacking.argmax())), f"has no {what}, so it teaches nothing{more}")


def _medians(rows: Array, awake: Array) -> Array:
    ordered = np.where(awake, rows, np.inf)
    counts = awake.sum(axis=1)
    ordered.sort(axis=1)
    middle = np.column_stack([np.maximum(counts - 1, 0) // 2, counts // 2])
    return np.where(counts > 0, np.take_along_axis(ordered, middle, 1).mean(axis=1), 0.0)


class Experts(Prediction):
    """Combine forecasts, a column per expert, under the squared, absolute or another loss.

    A blank forecast is an expert asleep. Rows that have no target get a forecast.

    Args:
        forecasts: a row for each round, and a column for each expert.
        targets: a second table, which holds the targets.
        loss: "squared", "absolute", "pinball" or "percentage".
        target: instead, the column of the first table that does.
        quantile: for the pinball loss.
        confidences: a table like the forecasts, of numbers in [0, 1] that scale the weights.
        domain: where the agents play; its dimension is filled in.
        by: the columns that tell series apart. Here they all share one set of weights. They are
            guessed, unless this is False.
        issued: the column that says when each forecast was made, so that no later target is used
            for it. It is guessed, unless this is False.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> table = {"low": [8, 18, 28], "high": [13, 23, 33], "sales": [10, 20, 30]}
        >>> ou.simulate(ou.envs.Experts(table, target="sales"), "boa")[0].comparator.round(2)
        array([[0.6, 0.4]])
    """

    _command_hint = (
        "onlineumd forecast FILE --target NAME runs agents made for combining forecasts."
    )
    _benchmark_names = ("best fixed mix", "mean of the experts")
    _occasions: Array | None = None  # A calendar's three rows, where dates decide what is known.

    @keeping_notes
    def __init__(
        self,
        forecasts: TableLike,
        targets: TableLike | None = None,
        loss: ErrorLoss = "squared",
        *,
        target: ColumnKey | None = None,
        quantile: float = 0.5,
        confidences: TableLike | None = None,
        domain: DomainLike = "simplex",
        by: str | Sequence[str] | bool | None = None,
        issued: str | bool | None = None,
        **reading: Unpack[Reading],
    ) -> None:
        self._set_loss(loss, ERRORS, quantile)
        grouping = Grouping.checked(by, issued)
        panel = read_panel(forecasts, targets, target, confidences, reading, grouping)
        if by is None:
            panel = panel.without_lone_series()
        if panel.keys.series_count > 1:
            advice = "onlineumd forecast and ou.Forecaster give each its own"
            note(panel.origin, f"its series share one set of weights here; {advice}")
        self._load_panel(panel, domain)
        self._follow_dates(panel)

    def _load_panel(self, panel: Panel, domain: Any) -> None:
        rows = self._fill_blanks(panel.forecasts, panel.confidences)
        silent = np.zeros(len(rows), bool) if self._awake is None else ~self._awake.any(axis=1)
        targets = np.where(silent, np.nan, panel.targets)
        if np.isnan(targets).all():
            raise InputError(f"{panel.origin} has no row with both a target and a forecast")
        known = int(np.flatnonzero(~np.isnan(targets))[-1]) + 1
        pending = dataclasses.replace(panel, targets=targets).pending()
        _note_idle(panel, "forecast at all", np.asarray(silent))
        _note_idle(panel, "target", np.isnan(panel.targets) & ~pending)
        if self.loss == "percentage" and (targets == 0).any():
            place = panel.place(int((targets == 0).argmax()))
            raise InputError(f"{place}: the target is 0, so there is no percentage loss")
        self._pending = rows[known:]
        self._metric = METRICS.get(self.loss, "mean_loss")
        self._load(panel.table(), rows, targets[:known], LINKS.index(self.loss), domain)
        self.forecasts = panel.origin
        warnings = outlier_warnings(panel)
        note_outliers(panel, warnings, pending)
        self._details |= {"keys": panel.keys, "pending": pending, "warnings": warnings}
        self._details["target"] = panel.target_name

    def _follow_dates(self, panel: Panel) -> None:
        if panel.keys.are_grouped:
            (tracks,) = tracks_of(panel, pool=True)
            if not is_by_the_row(tracks.calendar):
                self._occasions = tracks.calendar.as_rows()

    def _context_shape(self, horizon: int) -> tuple[int, ...]:
        return (dimension_of(self.domain),)

    def _calendar(self) -> Calendar | None:
        if self._occasions is None:
            return None
        periods, passed, ends = self._occasions
        return Calendar(periods, passed, ends, looks_ahead=bool(self._details["keys"].issues))

    def _completed_setting(self, setting: Setting) -> Setting:
        setting = super()._completed_setting(setting)
        horizon = setting.horizon
        assert horizon is not None
        hindsight = dataclasses.replace(setting.hindsight, best_mix=lambda: self._best(horizon)[0])
        return dataclasses.replace(
            setting,
            losses=dataclasses.replace(setting.losses, name=self.loss),
            timing=dataclasses.replace(setting.timing, calendar=self._calendar()),
            hindsight=hindsight,
        )

    def _fields(self, outcome: Outcome, rounds: Array) -> dict[str, Any]:
        fields = super()._fields(outcome, rounds)
        if self._awake is not None and "forecasts" in fields:
            fields["forecasts"][~self._awake[: len(fields["forecasts"])].any(axis=1)] = np.nan
        return fields

    def _benchmarks(self, horizon: int) -> list[BenchmarkLosses]:
        return (
            super()._benchmarks(horizon)
            if self._awake is None
            else self._reference_forecasts(horizon)
        )

    def _plain_means(self) -> Array:
        """For every row. NaN where no expert was awake."""
        means = self._all_rows()[:, :-1].mean(axis=1)
        if self._awake is not None:
            means[~self._awake.any(axis=1)] = np.nan
        return means

    def _forecasts_of(self, expert: int, horizon: int) -> Array:
        """NaN where it was asleep."""
        column = self._rows[:horizon, expert]
        if self._awake is None:
            return column.copy()
        return np.where(self._awake[:horizon, expert] > 0, column, np.nan)

    def _best_expert(self, awake: Array, has_target: Array) -> BenchmarkLosses:
        """Over its own rounds, among the experts that were there for half as many as any."""
        own = awake * self._experts_losses(len(awake))
        counts = awake[has_target].sum(axis=0)
        means = own.sum(axis=0) / np.maximum(counts, 1)
        best = int(np.where(2 * counts >= max(counts.max(), 1), means, np.inf).argmin())
        name = f"best expert: {self._column_names()[best]}"
        losses = own[:, best] * has_target.sum() / max(counts[best], 1)
        role = Role.BEST_SINGLE
        forecasts = self._forecasts_of(best, len(awake))
        if counts[best] < has_target.sum():
            name = f"{name}, on its own {counts[best]} rows"
            role = Role.BEST_ON_OWN_ROWS
        return BenchmarkLosses(name, role, losses, forecasts)

    def _reference_forecasts(self, horizon: int) -> list[BenchmarkLosses]:
        rows = self._rows[:horizon, :-1]
        has_target = ~np.isnan(self._rows[:horizon, -1])
        awake = np.ones(rows.shape, bool) if self._awake is None else self._awake[:horizon] > 0
        found = [
            self._benchmark("mean of the experts", Role.EQUAL_WEIGHTS, rows.mean(axis=1)),
            self._benchmark("median of the experts", Role.MEDIAN, _medians(rows, awake)),
            self._best_expert(awake, has_target),
        ]
        if self._solves_in_hindsight:
            blanks = "" if awake[has_target].all() else ", with the mean for blanks"
            forecasts = self._predictions(self._best(horizon)[0], horizon)
            found.append(self._benchmark(f"best fixed mix{blanks}", Role.BEST_POINT, forecasts))
        return found

    def _experts_record(
        self, benchmarks: list[BenchmarkLosses], means: Array, scorer: Scorer
    ) -> ExpertsRecord:
        horizon = len(scorer.targets)
        return ExpertsRecord(
            target=self._details["target"],
            loss=self.loss,
            quantile=self.quantile,
            means=means.tolist(),
            experts=[
                scorer.accuracy(self._forecasts_of(k, horizon))
                for k in range(dimension_of(self.domain))
            ],
            benchmarks={
                benchmark.role.value: scorer.accuracy(benchmark.predictions)
                for benchmark in benchmarks
                if benchmark.predictions is not None
            },
        )

    def _series_record(self, keys: Keys, scorer: Scorer) -> SeriesRecord | None:
        if keys.series is None:
            return None
        codes = keys.series.codes[: len(scorer.targets)]
        has_target = ~np.isnan(scorer.targets)
        totals = np.bincount(codes, scorer.losses_of_the_mean, keys.series_count)
        counts = np.bincount(codes, has_target, keys.series_count)
        return SeriesRecord(
            columns=keys.series.columns,
            keys=list(map(list, keys.series.keys)),
            codes=keys.series.codes.tolist(),
            pooled=self._details.get("pooled", True),
            loss=self.loss,
            quantile=self.quantile,
            losses_of_the_mean=(totals / np.where(counts > 0, counts, math.nan)).tolist(),
        )

    def _task_record(self, rounds: Array) -> ForecastRecord:
        keys = self._details["keys"]
        pending = self._details["pending"]
        horizon = int(rounds[-1])
        benchmarks = self._benchmarks(horizon)
        means = self._plain_means()
        targets = self._rows[:horizon, -1].copy()
        scorer = Scorer(self.loss, self.quantile, targets, self._link(means, horizon))
        return ForecastRecord(
            **self._record_fields(benchmarks, rounds),
            experts=self._experts_record(benchmarks, means, scorer),
            series=self._series_record(keys, scorer),
            issues=keys.issues
            and IssueRecord(name=keys.issues.name, labels=keys.issues.labels.tolist()),
            pending=np.flatnonzero(pending).tolist() if keys.are_grouped else None,
            warnings=list(self._details["warnings"].items()) or None,
        )
