"""The protocol through which a task adds its own measures, report, plots and tables to a run's."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import applications
from onlineumd._support.formats import write_csv
from onlineumd.errors import InputError
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.records.task import MEASURES, Measure, TaskRecord
from onlineumd.results.text.report import Report
from onlineumd.results.text.tabular import Column

RunSummary = dict[str, Any]
"""What `--json` prints, or its part on one agent or benchmark."""

PathOf = Callable[[str], Path]
"""Where to write the file of this name."""


class TaskOutputs:
    """This base adds nothing, as is right for a run that was not on a table of data."""

    record_type: ClassVar[type[TaskRecord]] = TaskRecord
    measures: ClassVar[Mapping[str, Measure]] = MEASURES  # Those that a record may name.
    column_nouns: ClassVar[Mapping[str, str]] = {}  # By environment: what its table's columns hold.
    caveat: ClassVar[str | None] = None  # For the report of a sweep.

    @classmethod
    def of(cls, run: RunRecord) -> "TaskOutputs":
        """It must keep no reference to the run, which keeps it."""
        return cls()

    def summary(self) -> RunSummary:
        """Its keys of the run's summary, as JSON can hold them."""
        return {}

    def agent_summary(self, agent: AgentResult) -> RunSummary:
        """Its keys of an agent's."""
        return {}

    def violations(self, agent: AgentResult) -> int:
        """How many checks of the task's own have failed."""
        return 0

    def failure(self, agent: AgentResult) -> str | None:
        """The first of those, in words."""
        return None

    def name_of_round(self, t: int) -> str | None:
        """For a message, if the round's number would not lead a user to the row."""
        return None

    def score_columns(self, entries: list[RunSummary]) -> list[Column]:
        """What follows the task's measure, in a table of agents or of benchmarks."""
        return []

    def report(self, run: RunRecord, summary: RunSummary, usual: Report) -> Report:
        """In place of the `usual` one, which is about regret."""
        return usual

    def plot_kinds(self, run: RunRecord, usual: list[str]) -> list[str]:
        """Those that are drawn unasked, the most telling first."""
        return usual

    def plotter(self, kind: str) -> Callable[..., Any] | None:
        """The function that draws this kind of plot, if that is not the framework's to do."""
        return None

    def write_tables(self, run: RunRecord, path_of: PathOf) -> list[Path]:
        """Its CSV files. Returns their paths."""
        return []


def outputs_type(kind: str) -> type[TaskOutputs]:
    """By the `kind` of a `TaskRecord`. An unknown one raises `KeyError`."""
    if kind == TaskRecord.kind:
        return pkgutil.resolve_name("onlineumd.results.tasks.predictions:PredictionOutputs")
    if not applications.are_installed():
        raise InputError(f"these results need {applications.PACKAGE}, which is not installed")
    return pkgutil.resolve_name(applications.table("TASK_OUTPUTS")[kind])


def outputs_of(run: RunRecord) -> TaskOutputs:
    """Made once for a run, since some of what it works out is costly."""
    if run._task is None:
        return TaskOutputs()
    if run._memo.get("agents") is not run.agents:  # A copy of the run shares the memo.
        run._memo.update(outputs=outputs_type(run._task.kind).of(run), agents=run.agents)
    return run._memo["outputs"]


CsvColumns = list[tuple[str, list[Any]]]
"""Each one's heading and cells."""


def label_column(task: TaskRecord, rows: Array) -> CsvColumns:
    """What the user's table calls these rows, or else their numbers."""
    name = task.label_name or ("index" if task.labels else "round")
    return [(name, [task.labels[row] if task.labels else str(row + 1) for row in rows.tolist()])]


def write_columns(path: Path, columns: CsvColumns) -> Path:
    rows = zip(*(cells for _, cells in columns), strict=True)
    write_csv(path, [name for name, _ in columns], rows)
    return path


def _weight_rows(run: RunRecord, labels: CsvColumns, rows: Array) -> Iterator[list[Any]]:
    for agent in run.agents:
        if agent.weights is not None:
            weights = agent.weights[np.minimum(rows, len(agent.weights) - 1)]
            for *label, row in zip(*(cells for _, cells in labels), weights, strict=True):
                yield [*label, agent.name, *row.tolist()]


def write_weights(path: Path, run: RunRecord, labels: CsvColumns, rows: Array) -> Path:
    """A line for each agent and each of these `rows`, which `labels` name."""
    header = [*(name for name, _ in labels), "agent", *column_names(run)]
    write_csv(path, header, _weight_rows(run, labels, rows))
    return path
