"""A real task's weights and forecasts as CSV, under the user's own names and dates."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import plain, write_csv
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.records.task import TaskReport

Columns = list[tuple[str, list[Any]]]


def _label_columns(task: TaskReport, rows: Array) -> Columns:
    columns = Columns()
    places = rows.tolist()
    if series := task.series:
        keys = [series["keys"][series["codes"][row]] for row in places]
        columns += [(name, [key[k] for key in keys]) for k, name in enumerate(series["columns"])]
    name = task.label_name or ("index" if task.labels else "round")
    columns.append((name, [task.labels[row] if task.labels else str(row + 1) for row in places]))
    if issues := task.issues:
        columns.append((issues["name"] or "issued", [issues["labels"][row] for row in places]))
    return columns


def _write(path: Path, columns: Columns) -> Path:
    write_csv(
        path, [name for name, _ in columns], zip(*(cells for _, cells in columns), strict=True)
    )
    return path


def _weight_rows(result: RunRecord, labels: Columns, rows: Array) -> Iterator[list[Any]]:
    for agent in result.agents:
        if agent.weights is not None:
            weights = agent.weights[np.minimum(rows, len(agent.weights) - 1)]
            for *label, row in zip(*(cells for _, cells in labels), weights, strict=True):
                yield [*label, agent.name, *row.tolist()]


def _forecast_columns(made: ForecastRows, rows: Array) -> Columns:
    columns: Columns = [("target", plain(made.targets[rows]))]
    for agent, intervals in zip(made.agents, made.intervals, strict=True):
        columns.append((agent.name, plain(np.asarray(agent.forecasts)[rows])))
        for each in intervals:
            columns.append((f"{agent.name}-lo-{each.level:g}", plain(each.low[rows])))
            columns.append((f"{agent.name}-hi-{each.level:g}", plain(each.high[rows])))
    if made.warnings:
        columns.append(("warning", list(map(made.warnings.get, rows.tolist()))))
    return columns


def _series_columns(made: ForecastRows) -> Columns:
    """A row for each series, with each agent's error and the plain mean's."""
    series = made.series_summaries() or []
    metric = made.task.measure.key
    columns = [(name, [each["labels"][name] for each in series]) for name in series[0]["labels"]]
    columns.append(("rows", [each["rows"] for each in series]))
    for group in ("agents", "benchmarks"):
        for k, first in enumerate(series[0][group]):
            errors = [each[group][k][metric] for each in series]
            columns.append((f"{metric} of {first['name']}", errors))
    return columns


def write_task(result: RunRecord, path_of: Callable[[str], Path]) -> list[Path]:
    """The rows go series by series."""
    task = result._task
    first = result.agents[0]
    made = result._forecast_rows()
    if task is None or first.weights is None:
        return []
    rows = np.argsort(made.codes, kind="stable") if made else np.arange(result.horizon)
    labels = _label_columns(task, rows)
    paths = [path_of("weights.csv")]
    header = [*(name for name, _ in labels), "agent", *column_names(result)]
    write_csv(paths[0], header, _weight_rows(result, labels, rows))
    if made:
        paths.append(_write(path_of("forecasts.csv"), labels + _forecast_columns(made, rows)))
    if made and len(made.series_names) > 1:
        paths.append(_write(path_of("series.csv"), _series_columns(made)))
    return paths
