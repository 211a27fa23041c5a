"""Final regret against a swept parameter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.calls import where
from onlineumd.results import SCALES
from onlineumd.results.figure.builder import FigureBuilder
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.statistics import half_width
from onlineumd.results.sweep.names import SweepLine, line_name
from onlineumd.results.text.call_text import readable
from onlineumd.results.text.choices import PlotRequest, of_the_kind
from onlineumd.results.text.rounding import column_texts, formatted

_MOST_LABELLED = 32
_DASHES = ("-", "--", "-.", ":")


def _entry(
    builder: FigureBuilder, sample: Any, line: SweepLine, exponent: float | None
) -> LegendEntry:
    """A label replaces the line's whole name, or else the agent's part of it."""
    name = readable(line_name(line.series, line.names, line.fixed))
    if label := builder.label(line.series, ""):
        text = f"{label}, {where(line.fixed)}" if line.fixed else label
        return builder.entry(sample, name, of_the_kind(label, text))
    (power,) = column_texts([formatted(exponent, ".2f")])
    fitted = name if exponent is None else f"{name}  (exponent {power})"
    return builder.entry(sample, name, fitted, name)


def _draw(
    builder: FigureBuilder, ax: Axes, line: SweepLine, x: Array, place: int, is_joined: bool
) -> Any:
    """Returns its sample for the legend."""
    order = np.argsort(x, kind="stable")
    mean = np.array([finals.mean() for finals in line.finals])[order]
    half = np.array([half_width(finals) for finals in line.finals])[order]
    look = builder.look(place)
    look.setdefault("linestyle", _DASHES[place % len(_DASHES)])
    if is_joined:
        ax.fill_between(x[order], mean - half, mean + half, color=look["color"], alpha=0.18, lw=0)
    else:
        look["linestyle"] = ""
        ax.vlines(x[order], mean - half, mean + half, look["color"], linewidth=look["linewidth"])
    return ax.plot(x[order], mean, **look)[0]


def _usual_scale(against: str, values: list[Any], is_numeric: bool) -> str:
    if against == "horizon":
        return "log"
    is_wide = is_numeric and min(values) > 0 and max(values) >= 20 * min(values)
    return "logx" if is_wide else "linear"


def plot_sweep(
    lines: dict[str, SweepLine],
    against: str,
    measure: str,
    scale: str | None,
    request: PlotRequest,
) -> Figure:
    """`measure` is what the axis calls this kind of regret."""
    agents = list(dict.fromkeys(line.series for line in lines.values()))
    builder = FigureBuilder(request, agents)
    keys = list(lines)
    shown = [key for k in builder.shown for key in keys if lines[key].series == agents[k]]
    values = list(dict.fromkeys(value for key in shown for value in lines[key].values))
    is_numeric = all(isinstance(value, int | float) for value in values)
    scale = check.choice("scale", scale or _usual_scale(against, values, is_numeric), SCALES)

    with builder.discarded_on_error():
        ax = builder.axes()
        entries = []
        for turn, key in enumerate(shown):
            line = lines[key]
            x = np.array(line.values if is_numeric else list(map(values.index, line.values)), float)
            if not is_numeric:  # Side by side within each category.
                x += 0.5 * (turn + 0.5) / len(shown) - 0.25
            sample = _draw(builder, ax, line, x, keys.index(key), is_numeric)
            exponent = line.exponent() if against == "horizon" else None
            entries.append(_entry(builder, sample, line, exponent))
        if not is_numeric:
            ax.set_xlim(-0.5, len(values) - 0.5)
            ticks = [builder.label(str(value), readable(str(value))) for value in values]
            slanted = {"rotation": 20, "ha": "right"} if sum(map(len, ticks)) > 30 else {}
            builder.name_ticks(ax.xaxis, ticks, **slanted)
        elif scale in ("logx", "log"):
            ax.set_xscale("log" if min(values) > 0 else "symlog")
        if scale in ("logy", "log"):
            lowest = min(finals.mean() for key in shown for finals in lines[key].finals)
            ax.set_yscale("log" if lowest > 0 else "symlog")
        builder.label_axes(ax, against, f"final {measure} (mean and 95% interval)")
        if more := len(entries[_MOST_LABELLED:]):
            entries[_MOST_LABELLED:] = [builder.key(f"and {more} more", "")]
        return builder.finish(entries)
