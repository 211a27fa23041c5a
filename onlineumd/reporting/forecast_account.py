"""What a table of forecasts adds to the account of a run: series, intervals and the outlook."""

import statistics
from typing import Any

from onlineumd._formats import figure
from onlineumd._notes import counted
from onlineumd.records.series import ForecastRows
from onlineumd.reporting.findings import Summary
from onlineumd.reporting.rounding import formatted
from onlineumd.reporting.tabular import Tabular

TERMS = {
    "coverage": "the share of the targets that fell within their intervals",
    "interval score": "the width, plus 2/(1 − level) times any miss's distance; lower is better",
}
_SHORT = 50  # Rows in a series.
_LONG_RUN = (
    "Coverage is a rate over the long run in each series, not the chance for any one row. After "
    "few rows it can be far from the level."
)


def _interval_table(agents: list[Summary]) -> Tabular:
    header = ["intervals of", "level", "rows", "coverage", "mean width", "interval score"]
    rows = [
        [
            agent["name"],
            f"{each['level']:g}%",
            each["rows"],
            None if each["coverage"] is None else f"{each['coverage']:.1%}",
            each["width"],
            each["score"],
            f"FAILED {each['violations']}×" if each["violations"] else each["certificate"],
        ]
        for agent in agents
        for each in agent["intervals"]
    ]
    return Tabular.of_rows([*header, "certificate"], rows)


def _series_table(series: list[Summary], metric: str) -> Tabular:
    def entries(each: Summary) -> list[Summary]:
        return [*each["agents"], *each["benchmarks"]]

    header = [f"{metric} of series", "rows", *(entry["name"] for entry in entries(series[0]))]
    rows = [[each["name"], each["rows"], *(e[metric] for e in entries(each))] for each in series]
    return Tabular.of_rows(header, rows)


def _span(low: float | None, high: float | None) -> str | None:
    return None if low is None else f"{figure(low)} to {figure(high)}"


def _outlook(summary: Summary) -> Tabular:
    """The forecasts for the rows that have no target yet, each beside any warning.

    Only the first agent's intervals fit on a line.
    """
    columns: list[tuple[str, list[Any]]] = [("forecast for", summary["pending"])]
    for agent in summary["agents"]:
        columns.append((agent["name"], [formatted(each, ".6g") for each in agent["forecasts"]]))
        for each in (agent["intervals"] or ()) if agent is summary["agents"][0] else ():
            spans = list(map(_span, each["low"], each["high"]))
            columns.append((f"its {each['level']:g}% interval", spans))
    columns.append(("warning", summary["warnings"]))
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    rows.sort(key=lambda row: row[-1] is None)  # A long table is cut short.
    return Tabular.of_rows([name for name, _ in columns], rows)


def tables(made: ForecastRows, summary: Summary) -> list[Tabular]:
    found = []
    if made.task.intervals:
        found.append(_interval_table(summary["agents"]))
    if len(made.series_names) > 1:
        found.append(_series_table(summary["series"], made.task.measure.key))
    if summary["pending"]:
        found.append(_outlook(summary))
    return found


def sizes(made: ForecastRows) -> list[str]:
    """For the title."""
    series = made.task.series
    if series is None or len(series["keys"]) == 1:
        return []
    return [f"{len(series['keys']):,} series" + (", pooled" if series["pooled"] else "")]


def remarks(made: ForecastRows, summary: Summary) -> list[str]:
    found, series = [], made.task.series
    if series and len(series["keys"]) > 1 and not series["pooled"]:
        found.append(
            "Each series has its own weights, and regrets and bounds are their sums. The best "
            "expert and the best mix are each one for all series."
        )
        length = statistics.median_low(each["rows"] for each in summary["series"])
        if length < _SHORT:
            found.append(
                f"These series are short, about {counted(length, 'row')} each. --pool shares one "
                "set of weights among them, which then tends to do better."
            )
    return [*found, _LONG_RUN] if made.task.intervals else found


def checks(made: ForecastRows) -> list[str]:
    """One sentence for each interval."""
    found = []
    for agent, intervals in zip(made.agents, made.intervals, strict=True):
        for each in intervals:
            outcome = f"held after each of {counted(each.checked, 'target')}"
            if each.violations:
                outcome = f"FAILED after {counted(each.violations, 'target')}"
            elif not each.checked:
                outcome = "has had no target to be checked on"
            found.append(
                f"{agent.name}: the bound on the misses of its {each.level:g}% interval {outcome}."
            )
    return found
