"""The plot of offline runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.reporting import style


def _errors(solutions: Sequence[Any]) -> tuple[list[Array], str]:
    """Never measured against a value that is not known to be the minimum."""
    traces = [solution.trace for solution in solutions]
    lower = np.concatenate([trace["value"] - trace["gap"] for trace in traces])
    if np.isfinite(lower).any():
        floor = np.nanmax(lower)
        return [
            np.maximum(t["value"] - floor, 1e-16 * (abs(floor) or 1)) for t in traces
        ], "f − f* (at most)"
    if all("gradient" in trace for trace in traces):
        return [trace["gradient"] for trace in traces], "norm of the gradient"
    return [trace["value"] for trace in traces], "f"


def plot_convergence(solutions: Sequence[Any], ax: Axes | None = None) -> Figure:
    axes, entries = style.canvas(ax)[1], style.Entries()
    errors, measure = _errors(solutions)
    bounded = False
    for index, (solution, error) in enumerate(zip(solutions, errors, strict=True)):
        t, look = np.arange(1, len(error) + 1), style.look(index)
        look["marker"] = look["marker"] or ("." if len(t) < 30 else "")
        line = axes.plot(t, error, linewidth=1.4, markevery=len(t) // 30 + 1, **look)[0]
        missed = solution.tolerance is not None and not solution.success
        entries.append((line, solution.name + " (tolerance missed)" * missed))
        if measure.startswith("f −") and np.isfinite(solution.trace["bound"]).any():
            axes.plot(
                t, solution.trace["bound"], color=look["color"], linestyle="--", linewidth=1.1
            )
            bounded = True
    entries += [(style.key("--"), "the theorem's bound, while it applies")] * bounded
    if measure != "f" and any((error > 0).any() for error in errors):
        axes.set_yscale("log")
    style.dress(axes, "iteration", measure)
    return style.finish(axes, entries, ax is None)
