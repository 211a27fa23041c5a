"""A task's weights as CSV, under the user's own names and dates."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import write_csv
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.records.task import TaskRecord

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
