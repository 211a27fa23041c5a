"""What a run on a table of forecasts adds to the framework's summary, report, plots and files."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from types import MappingProxyType
from typing import Any

from onlineumd.apps.common.analyst_report import (
    analyst_report,
    extended_report,
    suits_an_analyst,
    with_weights_plot,
)
from onlineumd.apps.forecasting.results import report
from onlineumd.apps.forecasting.results.export import write_forecast_tables
from onlineumd.apps.forecasting.results.intervals import Interval
from onlineumd.apps.forecasting.results.record import ForecastRecord
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord
from onlineumd.results.tasks.outputs import PathOf, RunSummary, TaskOutputs
from onlineumd.results.text.report import Report

_TERMS = {
    "next weight": "its share in the next forecast",
    "mean weight": "its share in the next forecast, averaged over the series",
    "coverage": "the share of the targets that fell within their intervals",
    "interval score": "the width, plus 2/(1 − level) times any miss's distance; lower is better",
}


class ForecastOutputs(TaskOutputs):
    record_type = ForecastRecord
    column_nouns = MappingProxyType({"experts": "forecasts"})

    def __init__(self, rows: ForecastRows) -> None:
        self.rows = rows

    @classmethod
    def of(cls, run: RunRecord) -> TaskOutputs:
        if run._task is None or run.agents[0].forecasts is None:  # A sweep's table needs no rows.
            return TaskOutputs()
        return cls(ForecastRows(run._task, run.agents, run.horizon))

    def _intervals(self, agent: AgentResult) -> list[Interval]:
        return self.rows.intervals[self.rows.agents.index(agent)]

    def summary(self) -> RunSummary:
        rows = self.rows
        return {
            "pending": rows.pending_labels(),
            "warnings": list(map(rows.warnings.get, rows.pending.tolist())),
            "series": rows.series_summaries(),
        }

    def agent_summary(self, agent: AgentResult) -> RunSummary:
        """For the rows that have no target yet."""
        if agent.forecasts is None:
            return {}
        pending = self.rows.pending
        intervals = [each.summary(pending) for each in self._intervals(agent)]
        return {"forecasts": agent.forecasts[pending], "intervals": intervals or None}

    def violations(self, agent: AgentResult) -> int:
        return sum(each.violations for each in self._intervals(agent))

    def failure(self, agent: AgentResult) -> str | None:
        for interval in self._intervals(agent):
            if interval.violations:
                return f"{agent.name}: its {interval.level:g}% interval broke its bound on misses."
        return None

    def name_of_round(self, t: int) -> str | None:
        rows = self.rows
        if len(rows.series_names) < 2:
            return None
        return f"{rows.series_names[rows.codes[t - 1]]} {rows.date(t - 1)}"

    def report(self, run: RunRecord, summary: RunSummary, usual: Report) -> Report:
        rows = self.rows
        usual = dataclasses.replace(usual, checks=usual.checks + report.checks(rows))
        if suits_an_analyst(run, rows.task):
            return analyst_report(run, usual, report.analyst_summary(run, rows, summary), _TERMS)
        return extended_report(usual, report.tables(rows, summary), report.remarks(rows), _TERMS)

    def plot_kinds(self, run: RunRecord, usual: list[str]) -> list[str]:
        own = ["forecasts", "errors"] if self.rows.task.has_curves() else ["forecasts"]
        return own + with_weights_plot(run, [kind for kind in usual if kind not in own], "forecast")

    def plotter(self, kind: str) -> Callable[..., Any] | None:
        from onlineumd.apps.forecasting.results.plots import plot_errors, plot_forecasts

        if kind == "errors" and self.rows.task.has_curves():
            return functools.partial(plot_errors, self.rows.task)
        return functools.partial(plot_forecasts, self.rows) if kind == "forecasts" else None

    def write_tables(self, run: RunRecord, path_of: PathOf) -> list[Path]:
        return write_forecast_tables(run, self.rows, path_of)
