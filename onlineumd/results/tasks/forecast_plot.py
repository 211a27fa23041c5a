"""Targets, the combined forecasts and their intervals, with a panel for each of a few series."""

import numpy as np
from matplotlib.axes import Axes

from onlineumd._kernel.lanes import Array
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.figure import style
from onlineumd.results.figure.legends import Entry
from onlineumd.results.run.figure import RunSheet
from onlineumd.results.text.choices import of_the_kind

_MOST_PAST = 60  # Rows. With more, the forecasts cannot be told from the target.
_MOST_AHEAD = 48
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
        rows = rows[seconds.argsort(kind="stable")]
        seconds = np.sort(seconds)
    if (np.diff(seconds) < 0).any() or (seconds[0] == seconds[-1] and not task.series):
        return rows, np.arange(1, len(rows) + 1), "round"
    return rows, (seconds * 1e3).astype("datetime64[ms]"), date_name


def _latest(made: ForecastRows, rows: Array) -> slice:
    """The stretch around the last target."""
    waiting = np.flatnonzero(np.isin(rows, made.pending))
    now = int(waiting[0]) if len(waiting) else len(rows)
    return slice(max(now - _MOST_PAST, 0), now + _MOST_AHEAD)


def _draw(sheet: RunSheet, made: ForecastRows, ax: Axes, rows: Array, x: Array) -> list[Entry]:
    width = 1.4 * sheet.sizes.line
    (target,) = ax.plot(x, made.targets[rows], color="0.6", linewidth=width, marker=".")
    actual = f"actual {made.target_name}" if made.target_name else "target"
    entries = [sheet.entry(target, "target", actual)]
    first = sheet.agents[0]  # It stands out. More agents' bands would hide each other.
    for place, agent, name in sheet.agents:
        forecasts = np.asarray(agent.forecasts)[rows]
        look = {"weight": 0.9, "zorder": 2.1} if place == first.place else {"weight": 0.5}
        entries.append(Entry(sheet.curve(ax, x, forecasts, place, **look), name))
    for k, each in enumerate(made.intervals[first.place]):
        colour = style.look(first.place)["color"]
        alpha = 0.2 / (1 + 0.6 * k)
        band = ax.fill_between(x, each.low[rows], each.high[rows], color=colour, alpha=alpha, lw=0)
        name = f"{each.level:g}% interval"
        entries.append(sheet.entry(band, name, of_the_kind(first.name, f"{name} of {first.name}")))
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
    series = made.series_names
    shown = _largest(made, min(_MOST_SERIES, sheet.most_panels))
    sheet.label.allow(series)
    panels = sheet.panels(len(shown)) if len(shown) > 1 else [sheet.axes()]
    legend: list[Entry] = []
    for panel, code in zip(panels, shown, strict=True):
        rows, x, xlabel = _timeline(made, np.flatnonzero(made.codes == code), sheet.date_name)
        stretch = _latest(made, rows)
        entries = _draw(sheet, made, panel, rows[stretch], x[stretch])
        legend = max(legend, entries, key=len)
        if len(rows[stretch]) < len(rows):
            xlabel += f" (the latest {len(rows[stretch])} of {len(rows):,} rows)"
        if len(series) < 2:
            sheet.dress(panel, xlabel, made.target_name or "forecast and target", sheet.titles)
            continue
        if len(series) > len(shown):
            count = f"{len(shown)} " if len(shown) > 1 else ""
            xlabel += f" (the {count}largest of {len(series):,} series)"
        sheet.dress(panel, xlabel if panel is panels[-1] else "", "", [sheet.label(series[code])])
    return legend
