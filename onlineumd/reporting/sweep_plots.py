"""Final regret against a swept parameter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.records.statistics import half_width
from onlineumd.reporting import SCALES, style

_MOST_LABELLED = 32


def plot_sweep(
    series: dict[str, list[tuple[Any, Array]]],
    exponents: dict[str, float | None],
    against: str,
    kind: str,
    ax: Axes | None,
    scale: str | None,
) -> Figure:
    if not series:
        raise InputError(f"no finished cell has a {kind}")
    values = list(dict.fromkeys(x for points in series.values() for x, _ in points))
    numeric = all(isinstance(x, int | float) for x in values)
    if scale is None:
        wide = numeric and min(values) > 0 and max(values) >= 20 * min(values)
        scale = "log" if against == "horizon" else "logx" if wide else "linear"
    check.choice("scale", scale, SCALES)

    axes = style.canvas(ax)[1]
    entries: list[tuple[Any, str]] = []
    lowest = np.inf
    for index, (name, points) in enumerate(series.items()):
        rows = [
            (x if numeric else values.index(x), finals.mean(), half_width(finals))
            for x, finals in points
        ]
        x, mean, half = np.array(sorted(rows)).T
        if not numeric:  # Side by side within each category.
            x += 0.5 * (index + 0.5) / len(series) - 0.25
        look = style.look(index)
        look["marker"] = look["marker"] or ("." if numeric else "o")
        (line,) = axes.plot(x, mean, linewidth=1.5, linestyle="-" if numeric else "", **look)
        if numeric:
            axes.fill_between(x, mean - half, mean + half, color=look["color"], alpha=0.18, lw=0)
        else:
            axes.vlines(x, mean - half, mean + half, color=look["color"])
        label = name
        if (exponent := exponents.get(name)) is not None:
            label = f"{style.shortened(name, 50)}  (exponent {exponent:.2f})"
        entries.append((line, label))
        lowest = min(lowest, mean.min())
    if not numeric:
        axes.set_xlim(-0.5, len(values) - 0.5)
        labels = [style.shortened(str(value), 30) for value in values]
        axes.set_xticks(range(len(values)), labels, parse_math=False, rotation=20, ha="right")
    elif scale in ("logx", "log"):
        axes.set_xscale("log" if min(values) > 0 else "symlog")
    if scale in ("logy", "log"):
        axes.set_yscale("log" if lowest > 0 else "symlog")
    style.dress(axes, against, f"final {kind.replace('_', ' ')} (mean and 95% interval)")
    if len(entries) > _MOST_LABELLED:
        entries[_MOST_LABELLED:] = [(style.key(""), f"and {len(entries) - _MOST_LABELLED} more")]
    return style.finish(axes, entries, ax is None)
