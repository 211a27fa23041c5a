"""The plots of forecasts: the latest ones with their intervals, and the errors over time."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.task import MAE, MAPE, RMSE, Role, TaskRecord
from onlineumd.results.run.figure import RunFigureBuilder
from onlineumd.results.run.task_plots import (
    benchmark_curves,
    draw_latest_rows,
    draw_with_benchmarks,
)

_MOST_SERIES = 4
_SUMMED = {RMSE: "squared error", MAE: "absolute error", MAPE: "relative error"}


def plot_errors(task: TaskRecord, builder: RunFigureBuilder) -> list[LegendEntry]:
    benchmarks = benchmark_curves(task)
    _, mean = benchmarks.pop(Role.EQUAL_WEIGHTS)
    benchmarks.pop(Role.BEST_ON_OWN_ROWS, None)  # Its curve is of other rows than the mean's.
    ours = [each.agent.loss.mean(axis=0) - mean for each in builder.agents]
    ax = builder.axes()
    entries = draw_with_benchmarks(
        builder, ax, ours, {name: curve - mean for name, curve in benchmarks.values()}
    )
    ax.axhline(0, color="0.1", linewidth=0.8)
    summed = _SUMMED.get(task.measure, "loss")
    ylabel = f"total {summed} less the mean's (lower is better)"
    builder.label_axes(ax, builder.x_axis()[1], ylabel, builder.titles)
    return entries


def _timeline(data: ForecastRows, rows: Array) -> tuple[Array, Array | None]:
    """The rows to draw, and their times if those make an axis.

    Where windows overlap, each date has the last forecast that was made for it.
    """
    task = data.task
    if task.issues:
        last = dict(zip(map(data.date, rows.tolist()), rows.tolist(), strict=True))
        rows = np.array(list(last.values()))
        if task.times is not None:
            rows = rows[np.argsort([task.times[row] for row in rows.tolist()], kind="stable")]
    seconds = data.rising_times(rows)
    stands_still = seconds is not None and seconds[0] == seconds[-1] and not task.series
    return rows, None if stands_still else seconds


def _largest(data: ForecastRows, count: int) -> list[int]:
    """The series with the largest targets, which weigh most in the errors."""
    sizes = np.bincount(data.codes, np.nan_to_num(np.abs(data.targets)))
    return sorted(np.argsort(-sizes, kind="stable")[:count].tolist())


def plot_forecasts(data: ForecastRows, builder: RunFigureBuilder) -> list[LegendEntry]:
    """The latest rows, those without a target included, with a panel for each of a few series."""
    series = data.series_names
    shown = _largest(data, min(_MOST_SERIES, builder.most_panels))
    builder.label.allow(series)
    panels = builder.panels(len(shown)) if len(shown) > 1 else [builder.axes()]
    intervals = data.intervals[builder.agents[0].place]
    bands = [(f"{each.level:g}% interval", each.low, each.high) for each in intervals]
    legend: list[LegendEntry] = []
    for panel, code in zip(panels, shown, strict=True):
        rows, seconds = _timeline(data, np.flatnonzero(data.codes == code))
        entries, xlabel = draw_latest_rows(builder, panel, data, rows, seconds, bands)
        legend = max(legend, entries, key=len)
        if len(series) < 2:
            builder.label_axes(
                panel, xlabel, data.target_name or "forecast and target", builder.titles
            )
            continue
        if len(series) > len(shown):
            count = f"{len(shown)} " if len(shown) > 1 else ""
            xlabel += f" (the {count}largest of {len(series):,} series)"
        builder.label_axes(
            panel, xlabel if panel is panels[-1] else "", "", [builder.label(series[code])]
        )
    return legend
