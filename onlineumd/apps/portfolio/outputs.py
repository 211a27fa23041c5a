"""What a backtest adds to the framework's summary, report, plots and files."""

import functools
from collections.abc import Callable
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from onlineumd._support.formats import plain
from onlineumd.apps.common.analyst_report import (
    analyst_report,
    extended_report,
    suits_an_analyst,
    with_weights_plot,
)
from onlineumd.apps.portfolio import report
from onlineumd.apps.portfolio.record import WEALTH, PortfolioRecord
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord
from onlineumd.results.tasks.outputs import (
    PathOf,
    RunSummary,
    TaskOutputs,
    label_column,
    write_weights,
)
from onlineumd.results.text.report import Report
from onlineumd.results.text.tabular import Column

_TERMS = {
    "wealth": "what 1 grew to, net of any costs",
    "volatility": "the standard deviation of the rows' net returns",
    "Sharpe": "their mean over their standard deviation, with a risk-free rate of 0",
    "turnover": "the mean share of the portfolio that was traded in a period",
    "drawdown": "the largest fall from an earlier peak",
}


class PortfolioOutputs(TaskOutputs):
    record_type = PortfolioRecord
    measures = MappingProxyType({WEALTH.key: WEALTH})
    column_nouns = MappingProxyType({"portfolio": "assets"})
    caveat = report.NO_FORECAST

    def __init__(self, task: PortfolioRecord) -> None:
        self.task = task

    @classmethod
    def of(cls, run: RunRecord) -> TaskOutputs:
        assert isinstance(run._task, PortfolioRecord)
        return cls(run._task)

    def summary(self) -> RunSummary:
        market = self.task.market
        if market is None:
            return {}
        return plain(
            {"warnings": market["warnings"], "periods_per_year": market["periods_per_year"]}
        )

    def agent_summary(self, agent: AgentResult) -> RunSummary:
        """Older results lack the risk, and gave a yearly return for any span."""
        if not agent.scores:
            return {}
        means = {key: each.mean() for key, each in agent.scores.items()}
        if self.task.market and not self.task.market["periods_per_year"]:
            means["yearly_return"] = None
        return means | {key: None for key in ("volatility", "sharpe") if key not in means}

    def score_columns(self, entries: list[RunSummary]) -> list[Column]:
        return report.risk_columns(entries)

    def report(self, run: RunRecord, summary: RunSummary, usual: Report) -> Report:
        if suits_an_analyst(run, self.task):
            return analyst_report(
                run, usual, report.analyst_summary(run, self.task, summary), _TERMS
            )
        tables = [report.allocation(run, summary)]
        return extended_report(usual, tables, report.remarks(self.task, summary), _TERMS)

    def plot_kinds(self, run: RunRecord, usual: list[str]) -> list[str]:
        own = ["wealth"] if self.task.has_curves() else []
        return own + with_weights_plot(run, usual, "portfolio")

    def plotter(self, kind: str) -> Callable[..., Any] | None:
        from onlineumd.apps.portfolio.plot import plot_wealth

        can_draw = kind == "wealth" and self.task.has_curves()
        return functools.partial(plot_wealth, self.task) if can_draw else None

    def write_tables(self, run: RunRecord, path_of: PathOf) -> list[Path]:
        if run.agents[0].weights is None:
            return []
        rows = np.arange(run.horizon)
        return [write_weights(path_of("weights.csv"), run, label_column(self.task, rows), rows)]
