"""Targets, the combined forecasts and their intervals, with a panel for each of a few series."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.records.run import Run
from onlineumd.records.series import ForecastRows
from onlineumd.reporting import labels, style

_MOST_ROWS = 500
_MOST_SERIES = 4


def _timeline(made: ForecastRows, rows: Array) -> tuple[Array, Array, str]:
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
    return rows, (seconds * 1e3).astype("datetime64[ms]"), "date"


def _draw(run: Run, made: ForecastRows, ax: Axes, rows: Array, x: Array) -> style.Entries:
    dots = "." if len(x) < 60 else ""
    entries = [(ax.plot(x, made.targets[rows], color="0.6", lw=2.2, marker=dots)[0], "target")]
    for index, agent in enumerate(run.agents):
        forecasts, colour = np.asarray(agent.forecasts)[rows], style.look(index)["color"]
        line = ax.plot(x, forecasts, color=colour, lw=0.9, marker=dots)[0]
        entries.append((line, labels.agent_name(run, agent)))
    shaded: style.Entries = []
    for k, each in enumerate(made.intervals[0]):  # More agents' bands would hide each other.
        look = {"color": style.look(0)["color"], "alpha": 0.2 / (1 + 0.6 * k), "lw": 0}
        band = ax.fill_between(x, each.low[rows], each.high[rows], **look)  # type: ignore[arg-type]
        shaded.append(
            (band, f"{each.level:g}% interval of {labels.agent_name(run, run.agents[0])}")
        )
    if len(waiting := np.flatnonzero(np.isin(rows, made.pending))):
        start = x[waiting[0]] - (x[waiting[0]] - x[max(waiting[0] - 1, 0)]) / 2
        shaded.append(
            (ax.axvspan(start, x[-1], color="#E69F00", alpha=0.15, lw=0), "no target yet")
        )
    ax.margins(x=0.005)
    return entries + shaded


def _largest(made: ForecastRows) -> list[int]:
    """The series with the largest targets, which weigh most in the errors."""
    sizes = np.bincount(made.codes, np.nan_to_num(np.abs(made.targets)))
    return sorted(np.argsort(-sizes, kind="stable")[:_MOST_SERIES].tolist())


def forecasts(run: Run, ax: Axes | None) -> Figure:
    """The latest rows, those without a target included."""
    labels.having(run, "forecasts", "a table of forecasts or of examples")
    made = run._forecast_rows()
    assert made is not None
    names, shown = made.series_names, _largest(made)
    panels = style.panels(ax, len(shown))[1] if len(shown) > 1 else [style.canvas(ax)[1]]
    legend: style.Entries = []
    for panel, code in zip(panels, shown, strict=True):
        rows, x, xlabel = _timeline(made, np.flatnonzero(made.codes == code))
        entries = _draw(run, made, panel, rows[-_MOST_ROWS:], x[-_MOST_ROWS:])
        legend = max(legend, entries, key=len)
        if len(rows) > _MOST_ROWS:
            xlabel += f" (the last {_MOST_ROWS} rows)"
        if len(shown) == 1:
            style.dress(panel, xlabel, "forecast and target", labels.title(run))
            continue
        if len(names) > len(shown):
            xlabel += f" (the {len(shown)} largest of {len(names):,} series)"
        style.dress(panel, xlabel if panel is panels[-1] else "", "", names[code])
    return style.finish(ax or panels[-1], legend, ax is None)
