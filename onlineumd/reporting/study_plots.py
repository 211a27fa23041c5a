"""The plots of a search for the worst case, and of policies evaluated on a log."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.records.run import Run
from onlineumd.reporting import regret_plots, style
from onlineumd.reporting.evaluation_account import ESTIMATES


def plot_worst_case(run: Run, losses: Array) -> Figure:
    figure = style.new_figure(6.8, 5.2)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 2.5))
    extent = (0.5, len(losses) + 0.5, losses.shape[1] - 0.5, -0.5)
    image = top.imshow(losses.T, "Greys", aspect="auto", extent=extent, interpolation="nearest")
    figure.colorbar(image, ax=top, label="loss", aspect=8)
    top.locator_params("y", integer=True)
    top.set_ylabel("arm" if "simplex" in run.domain else "coordinate")
    top.set_title("the worst losses found", loc="left", fontsize="medium")
    entries = regret_plots.curves(run, "regret", bottom, "linear", True)
    bottom.set_title("", loc="left")
    return style.finish(bottom, entries, True)


def plot_evaluation(summary: dict[str, Any], ax: Axes | None) -> Figure:
    policies, logged = summary["policies"], summary["logged"]
    axes = ax or style.new_figure(6.8, 1.9 + 0.6 * len(policies)).subplots()
    entries = style.Entries()
    for k, (key, name) in enumerate(ESTIMATES.items()):
        ends = [[policy[key][end] for policy in policies] for end in ("value", "low", "high")]
        (value, low, high), colour = np.array(ends, float), style.look(k)["color"]
        heights = np.arange(len(policies)) + 0.2 * (k - 1)
        axes.hlines(heights, low, high, color=colour)
        entries.append((axes.plot(value, heights, "o", color=colour, markersize=4)[0], name))
    entries.append((axes.axvline(logged["value"], color="0.35", linestyle="--", lw=1), "as logged"))
    names = [
        style.shortened(style.without_folders(policy["name"]), 28)
        + "\n(unreliable)" * bool(policy["warning"])
        for policy in policies
    ]
    axes.set_yticks(range(len(policies)), names, parse_math=False)
    axes.set_ylim(len(policies) - 0.5, -0.5)
    style.dress(axes, f"mean {summary['measure']}, with 95% intervals", "", summary["log"])
    return style.finish(axes, entries, ax is None)
