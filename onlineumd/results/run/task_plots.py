"""The plots of a task on a table: curves beside its benchmarks', and predictions with targets."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from onlineumd._kernel.lanes import Array
from onlineumd.results.figure import style
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.task import Role, TaskRecord
from onlineumd.results.run.figure import RunFigureBuilder
from onlineumd.results.tasks.predictions import PredictionRows
from onlineumd.results.text.choices import of_the_kind

_BENCHMARK_LOOKS = (("--", "0.6"), (":", "0"), ("-.", "0.15"), ("-", "0.75"))  # They are grey.
_MOST_PAST = 60  # Rows. With more, the forecasts cannot be told from the target.
_MOST_AHEAD = 48

Band = tuple[str, Array, Array]
"""A name, and the lower and the upper end in every row."""


def benchmark_curves(task: TaskRecord) -> dict[Role, tuple[str, Array]]:
    """The name and the total losses of each benchmark that has a curve."""
    drawn = (each for each in task.benchmarks if each.curve is not None)
    return {each.role: (each.name, np.array(each.curve, float)) for each in drawn}


def draw_with_benchmarks(
    builder: RunFigureBuilder, ax: Axes, of_agents: list[Array], of_benchmarks: dict[str, Array]
) -> list[LegendEntry]:
    """Curves at the checkpoints."""
    x, _ = builder.x_axis()
    entries = [
        LegendEntry(builder.curve(ax, x, curve, drawn.place), drawn.name)
        for drawn, curve in zip(builder.agents, of_agents, strict=True)
    ]
    thin = 0.7 * builder.sizes.line
    for (name, curve), (dashes, grey) in zip(of_benchmarks.items(), _BENCHMARK_LOOKS, strict=False):
        depth = 2.2 if dashes == ":" else 1.8  # Dots hide nothing, so they may lie on top.
        (line,) = ax.plot(x, curve, color=grey, linewidth=thin, linestyle=dashes, zorder=depth)
        entries.append(builder.entry(line, name, name, name.partition(", with ")[0]))
    ax.margins(x=0)
    return entries


def _latest(data: PredictionRows, rows: Array) -> slice:
    """The rows around the last target."""
    waiting = np.flatnonzero(np.isin(rows, data.pending))
    now = int(waiting[0]) if len(waiting) else len(rows)
    return slice(max(now - _MOST_PAST, 0), now + _MOST_AHEAD)


def _draw_rows(
    builder: RunFigureBuilder,
    ax: Axes,
    data: PredictionRows,
    rows: Array,
    x: Array,
    bands: Sequence[Band],
) -> list[LegendEntry]:
    width = 1.4 * builder.sizes.line
    (target,) = ax.plot(x, data.targets[rows], color="0.6", linewidth=width, marker=".")
    actual = f"actual {data.target_name}" if data.target_name else "target"
    entries = [builder.entry(target, "target", actual)]
    first = builder.agents[0]  # It stands out. More agents' bands would hide each other.
    for place, agent, name in builder.agents:
        forecasts = np.asarray(agent.forecasts)[rows]
        look = {"weight": 0.9, "zorder": 2.1} if place == first.place else {"weight": 0.5}
        entries.append(LegendEntry(builder.curve(ax, x, forecasts, place, **look), name))
    for k, (name, low, high) in enumerate(bands):
        colour = style.look(first.place)["color"]
        alpha = 0.2 / (1 + 0.6 * k)
        band = ax.fill_between(x, low[rows], high[rows], color=colour, alpha=alpha, lw=0)
        entries.append(
            builder.entry(band, name, of_the_kind(first.name, f"{name} of {first.name}"))
        )
    if len(waiting := np.flatnonzero(np.isin(rows, data.pending))):
        start = x[waiting[0]] - (x[waiting[0]] - x[max(waiting[0] - 1, 0)]) / 2
        span = ax.axvspan(start, x[-1], color="#E69F00", alpha=0.15, lw=0)
        entries.append(LegendEntry(span, builder.label("no target yet")))
    ax.margins(x=0.01)
    return entries


def draw_latest_rows(
    builder: RunFigureBuilder,
    ax: Axes,
    data: PredictionRows,
    rows: Array,
    seconds: Array | None,
    bands: Sequence[Band] = (),
) -> tuple[list[LegendEntry], str]:
    """Of these `rows`, against their times if they have any. Returns the x axis' label too."""
    x = np.arange(1, len(rows) + 1) if seconds is None else (seconds * 1e3).astype("datetime64[ms]")
    xlabel = "round" if seconds is None else builder.date_name
    latest = _latest(data, rows)
    if len(rows[latest]) < len(rows):
        xlabel += f" (the latest {len(rows[latest])} of {len(rows):,} rows)"
    return _draw_rows(builder, ax, data, rows[latest], x[latest], bands), xlabel


def predictions(builder: RunFigureBuilder) -> list[LegendEntry]:
    """The latest rows, those without a target included."""
    builder.agents_with("forecasts", "a table of forecasts or of examples")
    run = builder.run
    assert run._task is not None
    data = PredictionRows(run._task, run.agents, run.horizon)
    rows = np.arange(data.count)
    seconds = data.rising_times(rows)
    if seconds is not None and seconds[0] == seconds[-1]:
        seconds = None
    ax = builder.axes()
    entries, xlabel = draw_latest_rows(builder, ax, data, rows, seconds)
    builder.label_axes(ax, xlabel, "forecast and target", builder.titles)
    return entries
