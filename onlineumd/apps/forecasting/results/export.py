"""Forecasts, weights and the errors of each series as CSV, under the user's own names and dates."""

from pathlib import Path

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import plain
from onlineumd.apps.forecasting.results.record import ForecastRecord
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.run import RunRecord
from onlineumd.results.tasks.outputs import (
    CsvColumns,
    PathOf,
    label_column,
    write_columns,
    write_weights,
)


def _label_columns(task: ForecastRecord, rows: Array) -> CsvColumns:
    columns = CsvColumns()
    places = rows.tolist()
    if series := task.series:
        keys = [series["keys"][series["codes"][row]] for row in places]
        columns += [(name, [key[k] for key in keys]) for k, name in enumerate(series["columns"])]
    columns += label_column(task, rows)
    if issues := task.issues:
        columns.append((issues["name"] or "issued", [issues["labels"][row] for row in places]))
    return columns


def _forecast_columns(data: ForecastRows, rows: Array) -> CsvColumns:
    columns: CsvColumns = [("target", plain(data.targets[rows]))]
    for agent, intervals in zip(data.agents, data.intervals, strict=True):
        columns.append((agent.name, plain(np.asarray(agent.forecasts)[rows])))
        for each in intervals:
            columns.append((f"{agent.name}-lo-{each.level:g}", plain(each.low[rows])))
            columns.append((f"{agent.name}-hi-{each.level:g}", plain(each.high[rows])))
    if data.warnings:
        columns.append(("warning", list(map(data.warnings.get, rows.tolist()))))
    return columns


def _series_columns(data: ForecastRows) -> CsvColumns:
    """A row for each series, with each agent's error and the plain mean's."""
    series = data.series_summaries() or []
    metric = data.task.measure.key
    columns = [(name, [each["labels"][name] for each in series]) for name in series[0]["labels"]]
    columns.append(("rows", [each["rows"] for each in series]))
    for group in ("agents", "benchmarks"):
        for k, first in enumerate(series[0][group]):
            errors = [each[group][k][metric] for each in series]
            columns.append((f"{metric} of {first['name']}", errors))
    return columns


def write_forecast_tables(run: RunRecord, data: ForecastRows, path_of: PathOf) -> list[Path]:
    """The rows go series by series."""
    rows = np.argsort(data.codes, kind="stable")
    labels = _label_columns(data.task, rows)
    paths = [
        write_weights(path_of("weights.csv"), run, labels, rows),
        write_columns(path_of("forecasts.csv"), labels + _forecast_columns(data, rows)),
    ]
    if len(data.series_names) > 1:
        paths.append(write_columns(path_of("series.csv"), _series_columns(data)))
    return paths
