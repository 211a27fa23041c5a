"""The plot of offline runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.results.figure.builder import FigureBuilder
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.text.call_text import readable
from onlineumd.results.text.choices import PlotRequest

_ABOVE_THE_MINIMUM = "f − f* (at most)"
_BOUND = "the theorem's bound, while it applies"


def _errors(solutions: Sequence[Any]) -> tuple[list[Array], str]:
    """Never measured against a value that is not known to be the minimum."""
    traces = [solution.trace for solution in solutions]
    lower = np.concatenate([trace["value"] - trace["gap"] for trace in traces])
    if np.isfinite(lower).any():
        floor = np.nanmax(lower)
        least = 1e-16 * (abs(floor) or 1)  # A log axis cannot show 0.
        return [np.maximum(trace["value"] - floor, least) for trace in traces], _ABOVE_THE_MINIMUM
    if all("gradient" in trace for trace in traces):
        return [trace["gradient"] for trace in traces], "norm of the gradient"
    return [trace["value"] for trace in traces], "f"


def _draw(builder: FigureBuilder, solutions: Sequence[Any]) -> list[LegendEntry]:
    ax = builder.axes()
    entries = []
    has_bounds = False
    errors, measure = _errors(solutions)  # Any method's lower bound serves those that are shown.
    for place in builder.shown:
        solution = solutions[place]
        t = np.arange(1, len(errors[place]) + 1)
        text = readable(solution.name)
        if solution.tolerance is not None and not solution.success:
            text += " (tolerance missed)"
        entries.append(
            builder.entry(builder.curve(ax, t, errors[place], place), solution.name, text)
        )
        if measure == _ABOVE_THE_MINIMUM and np.isfinite(solution.trace["bound"]).any():
            builder.curve(ax, t, solution.trace["bound"], place, 0.7, linestyle="--")
            has_bounds = True
    if has_bounds:
        key = builder.key("bound", "--")
        entries.append(builder.entry(key.sample, "bound", _BOUND, "bound"))
    if measure != "f" and any((errors[place] > 0).any() for place in builder.shown):
        ax.set_yscale("log")
    builder.label_axes(ax, "iteration", measure)
    return entries


def plot_convergence(solutions: Sequence[Any], request: PlotRequest) -> Figure:
    builder = FigureBuilder(request, [solution.name for solution in solutions])
    with builder.discarded_on_error():
        return builder.finish(_draw(builder, solutions))
