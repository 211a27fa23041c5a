"""The plots of policies evaluated on a log."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.apps.evaluation.report import (
    ESTIMATES,
    LOGGED,
    EvaluationSummary,
    leader_of,
    leads_of,
    rivals_of,
)
from onlineumd.results.figure.builder import FigureBuilder
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.text.call_text import readable, without_folders
from onlineumd.results.text.choices import PlotRequest, of_the_kind
from onlineumd.tables.table import IN_MEMORY

_MOST_RIVALS = 4  # More bands cannot be told apart.


def _band(
    builder: FigureBuilder, ax: Axes, decisions: Array, band: tuple[Array, Array], place: int
) -> Any:
    """Returns its sample for the legend."""
    low, _ = (builder.curve(ax, decisions, end, place, 0.6) for end in band)
    return ax.fill_between(decisions, *band, color=low.get_color(), alpha=0.16, linewidth=0), low


def _zoom(axes: Axes, bands: list[tuple[Array, Array]], *kept: float) -> None:
    """On the later bounds, since the first ones span everything."""
    start = len(bands[0][0]) // 2
    later = np.concatenate([end[start:] for band in bands for end in band] + [np.array(kept)])
    room = 0.12 * np.ptp(later) or 1.0
    axes.set_ylim(later.min() - room, later.max() + room)


def _titles(summary: EvaluationSummary, more: str = "") -> list[str]:
    log = without_folders(summary["log"])
    subject = "the log" if log == IN_MEMORY else log
    return [subject + more, subject]


def _sequences(
    builder: FigureBuilder, summary: EvaluationSummary, history: dict[str, Any]
) -> list[LegendEntry]:
    """Each policy's mean above, and below it the leader's less its rivals'."""
    top, bottom = builder.panels(2, 5.6)
    policies = [each["name"] for each in summary["policies"]]
    decisions = np.array(history["decisions"])
    leader = leader_of(summary)
    rivals = rivals_of(summary, leader)
    if builder.request.agents is None:
        closest = rivals[:_MOST_RIVALS]
        named = {leader, *(lead.rival for lead in closest)}
        shown = [name for name in policies if name in named]
    else:
        shown = [policies[place] for place in builder.shown]
        leader = leader if leader in shown else shown[0]
        closest = [lead for lead in leads_of(summary, leader) if lead.rival in (*shown, LOGGED)]
        closest = closest or rivals_of(summary, leader)[:1]
    looks = list(dict.fromkeys([*shown, *(lead.rival for lead in closest)]))

    entries = []
    values = []
    for name in shown:
        curves = history["policies"][policies.index(name)]
        values.append((np.array(curves["low"]), np.array(curves["high"])))
        sample = _band(builder, top, decisions, values[-1], looks.index(name))
        entries.append(builder.entry(sample, name, readable(name)))
    _zoom(top, values)
    builder.label_axes(top, "", f"mean {summary['measure']}", _titles(summary, ": 95% at any time"))

    differences = []
    for lead in closest:
        curves = history["comparisons"][lead.place]
        low, high = np.array(curves["low"]), np.array(curves["high"])
        differences.append((-high, -low) if lead.is_reversed else (low, high))
        sample = _band(builder, bottom, decisions, differences[-1], looks.index(lead.rival))
        if lead.rival not in shown:
            entries.append(builder.entry(sample, lead.rival, readable(lead.rival)))
    bottom.axhline(0, color="0.2", linestyle="--", linewidth=1)
    _zoom(bottom, differences, 0.0)
    whom = "each rival"
    if builder.request.agents is not None:
        whom = "the rivals shown"
    elif closest != rivals:
        whom = f"its {len(closest)} closest rivals"
    first = builder.label(leader, readable(leader))
    titles = [f"{first} minus {whom}: decided when clear of 0", f"{first} minus {whom}"]
    builder.label_axes(
        bottom, "decisions", "difference", [of_the_kind(first, each) for each in titles]
    )
    for ax in (top, bottom):
        ax.set_xlim(0, decisions[-1])
    return entries


def _estimates(builder: FigureBuilder, summary: EvaluationSummary) -> list[LegendEntry]:
    policies = [summary["policies"][place] for place in builder.shown]
    ax = builder.axes(1.9 + 0.6 * len(policies))
    entries = []
    for k, (key, name) in enumerate(ESTIMATES.items()):
        ends = [[policy[key][end] for policy in policies] for end in ("value", "low", "high")]
        value, low, high = np.array(ends, float)
        heights = np.arange(len(policies)) + 0.2 * (k - 1)
        look = builder.look(k)
        ax.hlines(heights, low, high, color=look["color"], linewidth=look["linewidth"])
        look.update(linestyle="", markerfacecolor="white")
        (marks,) = ax.plot(value, heights, **look)
        entries.append(LegendEntry(marks, builder.label(name)))
    logged = ax.axvline(summary["logged"]["value"], color="0.35", linestyle="--", linewidth=1)
    ticks = []
    for policy in policies:
        name = builder.label(policy["name"], readable(policy["name"]))
        ticks.append(of_the_kind(name, f"{name}\n(unreliable)") if policy["warning"] else name)
    builder.name_ticks(ax.yaxis, ticks)
    ax.set_ylim(len(policies) - 0.5, -0.5)
    xlabel = f"mean {summary['measure']} (95% intervals, for one planned look)"
    builder.label_axes(ax, xlabel, "", _titles(summary))
    return [*entries, LegendEntry(logged, builder.label("as logged"))]


def plot_evaluation(
    summary: EvaluationSummary, history: dict[str, Any] | None, request: PlotRequest
) -> Figure:
    """The sequences if there is a `history`, and otherwise the estimates."""
    policies = [each["name"] for each in summary["policies"]]
    builder = FigureBuilder(request, policies, [name.removeprefix("always ") for name in policies])
    with builder.discarded_on_error():
        if history is None:
            return builder.finish(_estimates(builder, summary))
        return builder.finish(_sequences(builder, summary, history))
