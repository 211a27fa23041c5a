"""The plot of offline runs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.reporting import style


def plot_convergence(traces: Mapping[str, Mapping[str, Array]], ax: Axes | None = None) -> Figure:
    """Each value less the best lower bound on f* that any run proved, or else the best value."""
    axes = style.canvas(ax)[1]
    values = np.concatenate([trace["value"] for trace in traces.values()])
    lower = np.concatenate([trace["value"] - trace["gap"] for trace in traces.values()])
    proven = bool(np.isfinite(lower).any())
    floor = np.nanmax(lower) if proven else values.min(initial=np.inf)
    resolution = 1e-16 * abs(floor) or 1e-16 * np.abs(values).max(initial=0) or 1e-16
    entries: list[tuple[Any, str]] = []
    for index, (name, trace) in enumerate(traces.items()):
        t, look = np.arange(1, len(trace["value"]) + 1), style.look(index)
        error = np.maximum(trace["value"] - floor, resolution)
        look["marker"] = look["marker"] or ("." if len(t) < 30 else "")
        entries.append(
            (axes.plot(t, error, linewidth=1.4, markevery=len(t) // 30 + 1, **look)[0], name)
        )
        axes.plot(t, trace["bound"], color=look["color"], linestyle="--", linewidth=1.1)
    if any(np.isfinite(trace["bound"]).any() for trace in traces.values()):
        entries.append((style.key("--"), "the theorem's bound, while it applies"))
    axes.set_yscale("log")
    style.dress(axes, "iteration", "f − f* (at most)" if proven else "f − the best value found")
    return style.finish(axes, entries, ax is None)
