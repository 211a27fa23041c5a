"""The rows of a table of forecasts in a result: their series, intervals and scores."""

import itertools
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import plain
from onlineumd.apps.common.diebold_mariano import Advantage, advantage
from onlineumd.apps.forecasting.results.intervals import Interval, intervals_of
from onlineumd.apps.forecasting.results.record import ForecastRecord, Scorer
from onlineumd.apps.forecasting.tables.keys import ranks, repeats_before
from onlineumd.envs.links import LINKS, losses_of
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.task import RMSE, Role
from onlineumd.results.tasks.predictions import PredictionRows


class ForecastRows(PredictionRows):
    """All of this follows from the task's record and the agents' forecasts."""

    task: ForecastRecord

    @cached_property
    def codes(self) -> Array:
        """The number of each row's series."""
        series = self.task.series
        return np.array(series["codes"][: self.count]) if series else np.zeros(self.count, int)

    @cached_property
    def pending(self) -> Array:
        """The rows that have no target yet, series by series."""
        if self.task.pending is None:
            return super().pending
        rows = np.array(self.task.pending, int)
        rows = rows[rows < self.count]
        return rows[np.argsort(self.codes[rows], kind="stable")]

    @cached_property
    def intervals(self) -> list[list[Interval]]:
        """For each agent, one for each level."""
        asked = self.task.intervals
        if asked is None:
            return [[] for _ in self.agents]
        facts = self.targets, self.codes, np.array(asked["known_from"]), asked["levels"]
        return [intervals_of(np.asarray(agent.forecasts), *facts) for agent in self.agents]

    @cached_property
    def warnings(self) -> dict[int, str]:
        return dict(self.task.warnings or ())

    @cached_property
    def series_names(self) -> list[str]:
        return [" ".join(key) for key in self.task.series["keys"]] if self.task.series else []

    @property
    def has_separate_weights(self) -> bool:
        """Whether there are several series, each with weights of its own."""
        series = self.task.series
        return series is not None and len(series["keys"]) > 1 and not series["pooled"]

    @property
    def target_name(self) -> str | None:
        return self.task.experts["target"] if self.task.experts else None

    @cached_property
    def plain_mean(self) -> Array | None:
        """The experts' in each row. Older folders lack it."""
        experts = self.task.experts
        return None if experts is None else np.array(experts["means"][: self.count], float)

    @cached_property
    def scorer(self) -> Scorer | None:
        experts = self.task.experts
        if experts is None or self.plain_mean is None:
            return None
        loss = experts["loss"]
        quantile = experts["quantile"]
        of_the_mean = losses_of(LINKS.index(loss), quantile, self.plain_mean, self.targets)
        return Scorer(loss, quantile, self.targets, of_the_mean)

    @cached_property
    def periods(self) -> Array:
        """A number for each row, rising with time. The rows for one date share theirs."""
        task = self.task
        if not (task.series or task.issues):
            return np.arange(self.count)
        if task.times:
            return ranks(np.array(task.times[: self.count]))
        if task.labels:
            places = {label: k for k, label in enumerate(dict.fromkeys(task.labels))}
            return np.array([places[label] for label in task.labels[: self.count]])
        return repeats_before(self.codes)

    def advantage_of(self, agent: AgentResult) -> Advantage | None:
        """Over the plain mean. Series move together, so each date is one observation."""
        if self.scorer is None:
            return None
        scored = ~np.isnan(self.targets)
        periods = ranks(self.periods[scored])
        losses = self.scorer.losses(np.asarray(agent.forecasts)), self.scorer.losses_of_the_mean
        return advantage(*(np.bincount(periods, each[scored]) for each in losses))

    def pending_labels(self) -> list[str]:
        """With the series if there are several, and the time of issue if that is needed too."""
        names = self.series_names
        rows = self.pending.tolist()
        issues = self.task.issues
        labels = super().pending_labels()
        if len(names) > 1:
            owners = [names[code] for code in self.codes[rows]]
            dated = [f"{owner} {label}" for owner, label in zip(owners, labels, strict=True)]
            labels = dated if self.task.labels else owners
        if issues and len(set(labels)) < len(labels):
            pairs = zip(labels, rows, strict=True)
            return [f"{label} from {issues['labels'][row]}" for label, row in pairs]
        return labels

    def _means(self, values: Array, counted: Array) -> Array:
        """Over the counted rows of each series. NaN if it has none."""
        size = len(self.series_names)
        totals = np.bincount(self.codes[counted], values[counted], size)
        with np.errstate(invalid="ignore"):
            return totals / np.bincount(self.codes[counted], minlength=size)

    def _errors(self, mean_losses: Array) -> list[float | None]:
        return plain(np.sqrt(mean_losses) if self.task.measure == RMSE else mean_losses)

    @cached_property
    def _pending_spans(self) -> list[slice]:
        counts = np.bincount(self.codes[self.pending], minlength=len(self.series_names))
        edges = [0, *counts.cumsum().tolist()]
        return [slice(start, stop) for start, stop in itertools.pairwise(edges)]

    def _pending_by_series(self, values: Array) -> list[list[float | None]]:
        pending = plain(values[self.pending])
        return [pending[span] for span in self._pending_spans]

    def _of_interval(self, interval: Interval) -> Iterator[dict[str, Any]]:
        coverages = plain(self._means(interval.covered, interval.scored))
        lows = self._pending_by_series(interval.low)
        highs = self._pending_by_series(interval.high)
        for coverage, low, high in zip(coverages, lows, highs, strict=True):
            yield {"level": interval.level, "coverage": coverage, "low": low, "high": high}

    def _of_agent(self, agent: AgentResult, intervals: list[Interval]) -> Iterator[dict[str, Any]]:
        series = self.task.series
        assert series is not None
        forecasts = np.asarray(agent.forecasts)
        losses = losses_of(LINKS.index(series["loss"]), series["quantile"], forecasts, self.targets)
        errors = self._errors(self._means(losses, ~np.isnan(self.targets)))
        facts = errors, self._pending_by_series(forecasts), *map(self._of_interval, intervals)
        for error, ahead, *bands in zip(*facts, strict=True):
            scores = {"name": agent.name, self.task.measure.key: error}
            yield scores | {"forecasts": ahead, "intervals": bands or None}

    def series_summaries(self) -> list[dict[str, Any]] | None:
        """As JSON can hold them."""
        series = self.task.series
        mean = self.task.benchmark(Role.EQUAL_WEIGHTS)
        if series is None or mean is None:
            return None
        names = self.series_names
        dates = list(map(self.date, self.pending.tolist()))
        scored = np.bincount(self.codes[~np.isnan(self.targets)], minlength=len(names)).tolist()
        plain_mean = self._errors(np.array(series["losses_of_the_mean"], float))
        agents = zip(*map(self._of_agent, self.agents, self.intervals), strict=True)
        return [
            {
                "name": names[k],
                "labels": dict(zip(series["columns"], series["keys"][k], strict=True)),
                "rows": scored[k],
                "pending": dates[self._pending_spans[k]],
                "agents": list(each),
                "benchmarks": [{"name": mean.name, self.task.measure.key: plain_mean[k]}],
            }
            for k, each in enumerate(agents)
        ]
