"""Targets, the combined forecasts and their intervals, with a panel for each of a few series."""

import numpy as np
from matplotlib.axes import Axes

from onlineumd._kernel.lanes import Array
from onlineumd.records.series import ForecastRows
from onlineumd.reporting import style
from onlineumd.reporting.legends import Entry
from onlineumd.reporting.run_sheet import RunSheet

_MOST_ROWS = 500
_MOST_SERIES = 4


def _timeline(made: ForecastRows, rows: Array, date_name: str) -> tuple[Array, Array, str]:
    """The rows to draw, their places on the axis, and its name.

    Where windows overlap, each date has the last forecast that was made for it.
    """
    task = made.task
    if task.issues:
        last = dict(zip(map(made.date, rows.tolist()), rows.tolist(), strict=True))
        rows = np.array(list(last.values()))
    if task.times is None:
        return rows, np.arange(1, len(rows) + 1), "round"
    seconds = np.array([task.times[row] for row in rows.tolist()])
    if task.issues:
        rows, seconds = rows[seconds.argsort(kind="stable")], np.sort(seconds)
    if (np.diff(seconds) < 0).any() or (seconds[0] == seconds[-1] and not task.series):
        return rows, np.arange(1, len(rows) + 1), "round"
    return rows, (seconds * 1e3).astype("datetime64[ms]"), date_name


def _draw(sheet: RunSheet, made: ForecastRows, ax: Axes, rows: Array, x: Array) -> list[Entry]:
    width = 1.4 * sheet.sizes.line
    (target,) = ax.plot(x, made.targets[rows], color="0.6", linewidth=width, marker=".")
    entries = [Entry(target, sheet.label("target"))]
    for place, agent, name in sheet.agents:
        forecasts = np.asarray(agent.forecasts)[rows]
        entries.append(Entry(sheet.curve(ax, x, forecasts, place, 0.6), name))
    first = sheet.agents[0]  # More agents' bands would hide each other.
    for k, each in enumerate(made.intervals[first.place]):
        look = {"color": style.look(first.place)["color"], "alpha": 0.2 / (1 + 0.6 * k), "lw": 0}
        band = ax.fill_between(x, each.low[rows], each.high[rows], **look)
        name = f"{each.level:g}% interval"
        entries.append(sheet.entry(band, name, type(first.name)(f"{name} of {first.name}")))
    if len(waiting := np.flatnonzero(np.isin(rows, made.pending))):
        start = x[waiting[0]] - (x[waiting[0]] - x[max(waiting[0] - 1, 0)]) / 2
        span = ax.axvspan(start, x[-1], color="#E69F00", alpha=0.15, lw=0)
        entries.append(Entry(span, sheet.label("no target yet")))
    ax.margins(x=0.01)
    return entries


def _largest(made: ForecastRows, count: int) -> list[int]:
    """The series with the largest targets, which weigh most in the errors."""
    sizes = np.bincount(made.codes, np.nan_to_num(np.abs(made.targets)))
    return sorted(np.argsort(-sizes, kind="stable")[:count].tolist())


def forecasts(sheet: RunSheet) -> list[Entry]:
    """The latest rows, those without a target included."""
    sheet.having("forecasts", "a table of forecasts or of examples")
    made = sheet.run._forecast_rows()
    assert made is not None
    series, shown = made.series_names, _largest(made, min(_MOST_SERIES, sheet.most_panels))
    sheet.label.allow(series)
    panels = sheet.panels(len(shown)) if len(shown) > 1 else [sheet.axes()]
    legend: list[Entry] = []
    for panel, code in zip(panels, shown, strict=True):
        rows, x, xlabel = _timeline(made, np.flatnonzero(made.codes == code), sheet.date_name)
        entries = _draw(sheet, made, panel, rows[-_MOST_ROWS:], x[-_MOST_ROWS:])
        legend = max(legend, entries, key=len)
        if len(rows) > _MOST_ROWS:
            xlabel += f" (the last {_MOST_ROWS} rows)"
        if len(series) < 2:
            sheet.dress(panel, xlabel, "forecast and target", sheet.titles)
            continue
        if len(series) > len(shown):
            count = f"{len(shown)} " if len(shown) > 1 else ""
            xlabel += f" (the {count}largest of {len(series):,} series)"
        sheet.dress(panel, xlabel if panel is panels[-1] else "", "", [sheet.label(series[code])])
    return legend
