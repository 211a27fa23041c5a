"""The plots of policies evaluated on a log."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.reporting import style
from onlineumd.reporting.evaluation_account import (
    ESTIMATES,
    LOGGED,
    Summary,
    leader_of,
    rivals_of,
)

_MOST_RIVALS = 4  # More bands cannot be told apart.


def _band(axes: Axes, decisions: list[int], band: tuple[Array, Array], series: int) -> Any:
    """Returns its sample for the legend."""
    colour = style.look(series)["color"]
    axes.plot(decisions, np.column_stack(band), color=colour, linewidth=0.9)
    return axes.fill_between(decisions, *band, color=colour, alpha=0.16, linewidth=0)


def _zoom(axes: Axes, bands: list[tuple[Array, Array]], *kept: float) -> None:
    """On the later bounds, since the first ones span everything."""
    start = len(bands[0][0]) // 2
    later = np.concatenate([end[start:] for band in bands for end in band] + [np.array(kept)])
    room = 0.12 * np.ptp(later) or 1.0
    axes.set_ylim(later.min() - room, later.max() + room)


def plot_sequences(summary: Summary, history: dict[str, Any], ax: Axes | None) -> Figure:
    """Each policy's mean above, and below it the leader's less its rivals'."""
    figure, (top, bottom) = style.panels(ax, 2)
    if ax is None:
        figure.set_figheight(5.6)
    decisions, leader = history["decisions"], leader_of(summary)
    rivals = rivals_of(summary, leader)
    closest = rivals[:_MOST_RIVALS]
    named = {leader, *(lead.rival for lead in closest)}
    shown = [each["name"] for each in summary["policies"] if each["name"] in named]
    values = {
        policy["name"]: (np.array(curves["low"]), np.array(curves["high"]))
        for policy, curves in zip(summary["policies"], history["policies"], strict=True)
    }
    entries = [(_band(top, decisions, values[name], k), name) for k, name in enumerate(shown)]
    _zoom(top, [values[name] for name in shown])
    style.dress(top, "", f"mean {summary['measure']}", f"{summary['log']}: 95% at any time")

    differences = []
    for lead in closest:
        curves = history["comparisons"][lead.place]
        low, high = np.array(curves["low"]), np.array(curves["high"])
        differences.append((-high, -low) if lead.is_reversed else (low, high))
        drawn = _band(bottom, decisions, differences[-1], [*shown, LOGGED].index(lead.rival))
        if lead.rival == LOGGED:
            entries.append((drawn, LOGGED))
    bottom.axhline(0, color="0.2", linestyle="--", linewidth=1)
    _zoom(bottom, differences, 0.0)
    whom = "each rival" if closest == rivals else f"its {len(closest)} closest rivals"
    title = f"{style.shortened(leader, 28)} minus {whom}: decided when clear of 0"
    style.dress(bottom, "decisions", "difference", title)
    for axes in (top, bottom):
        axes.set_xlim(0, decisions[-1])
    return style.finish(bottom, entries, ax is None)


def plot_estimates(summary: Summary, ax: Axes | None) -> Figure:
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
        + ("\n(unreliable)" if policy["warning"] else "")
        for policy in policies
    ]
    axes.set_yticks(range(len(policies)), names, parse_math=False)
    axes.set_ylim(len(policies) - 0.5, -0.5)
    style.dress(
        axes,
        f"mean {summary['measure']}, with 95% intervals for one planned look",
        "",
        summary["log"],
    )
    return style.finish(axes, entries, ax is None)
