"""The tables about forecasts, under the names that the user's file has."""

import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import plain
from onlineumd.apps.common.against_the_mean import change, change_cell, p_cell
from onlineumd.apps.common.diebold_mariano import Advantage
from onlineumd.apps.forecasting.results.record import Accuracy
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.task import MAE, RMSE, Role
from onlineumd.results.tasks.outputs import RunSummary
from onlineumd.results.tasks.predictions import format_for_error
from onlineumd.results.text.rounding import CellValue, Number, formatted
from onlineumd.results.text.tabular import Column, TextTable

_AT_EACH_END = 5  # Series, among the best served and among the worst.


def forms(data: ForecastRows) -> list[str]:
    """For each series, the format that gives the first agent's error two digits."""
    errors = np.abs(np.asarray(data.agents[0].forecasts) - data.targets)
    known = np.isfinite(errors)
    count = max(len(data.series_names), 1)
    rows = np.bincount(data.codes[known], minlength=count)
    means = np.bincount(data.codes[known], errors[known], count) / np.maximum(rows, 1)
    return list(map(format_for_error, means.tolist()))


def row_heading(data: ForecastRows) -> str:
    task = data.task
    series = task.series["columns"] if task.series and len(data.series_names) > 1 else []
    date = [task.label_name or "row"] if task.labels or not series else []
    return ", ".join([*series, *date])


def pending_table(data: ForecastRows) -> TextTable:
    """The forecasts for the rows that have no target yet, and the first agent's intervals.

    Rows with a warning come first, since a long table is cut short.
    """
    rows = data.pending.tolist()
    labels = data.pending_labels()
    order = sorted(range(len(rows)), key=lambda k: rows[k] not in data.warnings)
    rows = [rows[k] for k in order]
    by_series = forms(data)
    row_forms = [by_series[code] for code in data.codes[rows].tolist()]

    def cells(values: Any) -> list[CellValue]:
        return list(map(formatted, plain(np.asarray(values)[rows]), row_forms))

    def spans(low: Array, high: Array) -> list[CellValue]:
        ends = zip(plain(low[rows]), plain(high[rows]), row_forms, strict=True)
        return [None if a is None else Number(a, high=b, form=form) for a, b, form in ends]

    first, *others = data.agents
    columns = [
        Column(row_heading(data), [labels[k] for k in order]),
        Column(first.name, cells(first.forecasts)),
        *(Column(f"{e.level:g}% interval", spans(e.low, e.high)) for e in data.intervals[0]),
        *(Column(agent.name, cells(agent.forecasts)) for agent in others),
    ]
    if data.plain_mean is not None:
        columns.append(Column("plain mean", cells(data.plain_mean)))
    return TextTable([*columns, Column("warning", list(map(data.warnings.get, rows)))])


def intervals(agents: list[RunSummary]) -> TextTable:
    header = ["intervals of", "level", "rows", "coverage", "mean width", "interval score", "check"]
    rows = [
        [
            agent["name"],
            f"{each['level']:g}%",
            each["rows"],
            formatted(each["coverage"], ".1%"),
            each["width"],
            each["score"],
            f"FAILED {each['violations']}×" if each["violations"] else None,
        ]
        for agent in agents
        for each in agent["intervals"]
    ]
    return TextTable.of_rows(header, rows)


def _error_columns(data: ForecastRows, found: list[Accuracy]) -> list[Column]:
    """The task's own measure comes first, and is the one that is set against the mean's."""
    measure = data.task.measure

    def score(total: float, rows: int) -> float | None:
        return plain(measure.of(total, rows)) if rows else None

    own = [score(each["loss"], each["rows"]) for each in found]
    of_the_mean = [score(each["loss_of_the_mean"], each["rows"]) for each in found]
    errors = {measure: own}
    errors.setdefault(RMSE, plain([each["rmse"] for each in found]))
    errors.setdefault(MAE, plain([each["mae"] for each in found]))
    return [
        *(Column(each.label, values) for each, values in errors.items()),
        Column(f"{measure.label} against the mean", list(map(change_cell, own, of_the_mean))),
    ]


def methods(data: ForecastRows, summary: RunSummary, tests: list[Advantage | None]) -> TextTable:
    """The agents, each with its test, and then the benchmarks that are no single expert."""
    task = data.task
    scorer = data.scorer
    places = [k for k, each in enumerate(task.benchmarks) if each.role is not Role.SINGLE]
    entries = summary["agents"] + [summary["benchmarks"][k] for k in places]
    names = Column("method", [entry["name"] for entry in entries])
    if task.experts is None or scorer is None:
        return TextTable(
            [names, Column(task.measure.label, [e[task.measure.key] for e in entries])]
        )
    found = [scorer.accuracy(np.asarray(agent.forecasts)) for agent in data.agents]
    found += [task.experts["benchmarks"][task.benchmarks[k].role] for k in places]
    p_values = Column("p-value", [*map(p_cell, tests), *[None] * len(places)])
    return TextTable([names, *_error_columns(data, found), p_values])


def experts(data: ForecastRows, found: list[Accuracy], names: list[str]) -> TextTable:
    """The best come first, by how they did against the mean on their own rows."""

    def rank(k: int) -> float:
        share = change(found[k]["loss"], found[k]["loss_of_the_mean"])
        return share if found[k]["rows"] and share is not None else math.inf

    order = sorted(range(len(found)), key=rank)
    first = data.agents[0]
    weights = first.next_action[0].tolist()
    heading = "mean weight" if data.has_separate_weights else "next weight"
    return TextTable(
        [
            Column("expert", [names[k] for k in order]),
            Column("rows", [found[k]["rows"] for k in order]),
            *_error_columns(data, [found[k] for k in order]),
            Column(heading, [formatted(weights[k], ".1%") for k in order]),
        ]
    )


def series_served(data: ForecastRows, series: list[RunSummary]) -> tuple[str, list[TextTable]]:
    """How many the first agent served better than the mean did, and those at either end."""
    key = data.task.measure.key
    label = data.task.measure.label
    method = data.agents[0].name
    heading = ", ".join(series[0]["labels"])

    def scores(each: RunSummary) -> tuple[float | None, float | None]:
        return each["agents"][0][key], each["benchmarks"][0][key]

    def rank(each: RunSummary) -> float:
        share = change(*scores(each))
        return math.inf if share is None else share  # Only the mean was perfect.

    def table(title: str, part: list[RunSummary]) -> TextTable:
        header = [title, "rows", f"{label} of {method}", f"{label} of the mean", "difference"]
        rows = [[e["name"], e["rows"], *scores(e), change_cell(*scores(e))] for e in part]
        return TextTable.of_rows(header, rows)

    ranked = sorted((each for each in series if each["rows"]), key=rank)
    better = sum(rank(each) < 0 for each in ranked)
    count = (
        f"{method} had a lower {label} than the plain mean in {better:,} of {len(ranked):,} series."
        " One series alone may owe that to luck, and none was tested."
    )
    if len(ranked) <= 2 * _AT_EACH_END:
        return count, [table(f"{heading}, best served first", ranked)]
    best = ranked[:_AT_EACH_END]
    worst = ranked[::-1][:_AT_EACH_END]
    return count, [table(f"best served {heading}", best), table(f"worst served {heading}", worst)]
