"""The outputs of regression and classification, whose agents predict a target in each row."""

import math
from functools import cached_property
from pathlib import Path

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import plain
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.task import TaskRecord
from onlineumd.results.tasks.outputs import (
    PathOf,
    RunSummary,
    TaskOutputs,
    label_column,
    write_columns,
    write_weights,
)
from onlineumd.results.text.report import Report
from onlineumd.results.text.rounding import formatted
from onlineumd.results.text.tabular import Column, TextTable


def format_for_error(mean_error: float) -> str:
    """The format that gives an error of this size two digits."""
    if not 1e-4 < mean_error < 1e12:
        return ".6g"
    return f".{max(1 - math.floor(math.log10(mean_error)), 0)}f"


class PredictionRows:
    """The rows of the table, with those at its end that have no target yet."""

    def __init__(self, task: TaskRecord, agents: list[AgentResult], horizon: int) -> None:
        self.task = task
        self.agents = agents
        self.horizon = horizon
        self.count = len(np.asarray(agents[0].forecasts))

    @cached_property
    def targets(self) -> Array:
        targets = np.full(self.count, np.nan)
        targets[: self.horizon] = self.task.targets
        return targets

    @cached_property
    def pending(self) -> Array:
        """The rows that have no target yet."""
        return np.arange(self.horizon, self.count)

    @property
    def target_name(self) -> str | None:
        return None

    def date(self, row: int) -> str:
        return self.task.labels[row] if self.task.labels else str(row + 1)

    def pending_labels(self) -> list[str]:
        return list(map(self.date, self.pending.tolist()))

    def rising_times(self, rows: Array) -> Array | None:
        """Those of these rows, in seconds. None if they have none, or are out of order."""
        if self.task.times is None:
            return None
        seconds = np.array([self.task.times[row] for row in rows.tolist()])
        return None if (np.diff(seconds) < 0).any() else seconds


class PredictionOutputs(TaskOutputs):
    """The predictions for the rows that have no target yet, and the files of all rows."""

    def __init__(self, rows: PredictionRows) -> None:
        self.rows = rows

    @classmethod
    def of(cls, run: RunRecord) -> TaskOutputs:
        if run._task is None or run.agents[0].forecasts is None:  # A sweep's table needs no rows.
            return TaskOutputs()
        return cls(PredictionRows(run._task, run.agents, run.horizon))

    def summary(self) -> RunSummary:
        return {"pending": self.rows.pending_labels(), "warnings": [None] * len(self.rows.pending)}

    def agent_summary(self, agent: AgentResult) -> RunSummary:
        return {} if agent.forecasts is None else {"forecasts": agent.forecasts[self.rows.pending]}

    def _pending_table(self) -> TextTable:
        rows = self.rows
        errors = np.abs(np.asarray(rows.agents[0].forecasts) - rows.targets)
        known = errors[np.isfinite(errors)]
        form = format_for_error(known.mean() if len(known) else 0)
        columns = [Column(rows.task.label_name or "row", rows.pending_labels())]
        for agent in rows.agents:
            values = plain(np.asarray(agent.forecasts)[rows.pending])
            columns.append(Column(agent.name, [formatted(value, form) for value in values]))
        return TextTable(columns)

    def report(self, run: RunRecord, summary: RunSummary, usual: Report) -> Report:
        return usual.extended([self._pending_table()]) if len(self.rows.pending) else usual

    def write_tables(self, run: RunRecord, path_of: PathOf) -> list[Path]:
        rows = self.rows
        order = np.arange(rows.count)
        labels = label_column(rows.task, order)
        predictions = [(agent.name, plain(agent.forecasts)) for agent in rows.agents]
        columns = [*labels, ("target", plain(rows.targets)), *predictions]
        return [
            write_weights(path_of("weights.csv"), run, labels, order),
            write_columns(path_of("forecasts.csv"), columns),
        ]
