"""What the agents played."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.results.figure import style
from onlineumd.results.figure.labels import write
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.statistics import half_width
from onlineumd.results.run.figure import RunFigureBuilder

_MOST_BARS = 30
_MOST_COORDINATES = 7
_HATCHES = ("", "////", "....", "xxxx", "\\\\\\\\", "----")
_CORNERS = np.array([[0, 1], [-(0.75**0.5), -0.5], [0.75**0.5, -0.5]])


def _are_weights(run: RunRecord, path: Array) -> bool:
    return "simplex" in run.domain and path.min() >= 0 and path.sum(axis=1).max() < 1.001


def _stack(ax: Axes, x: Array, path: Array, shown: Array) -> list[Any]:
    layers = list(path[:, shown].T)
    colours = [style.look(k)["color"] for k in range(len(shown))]
    if path.shape[1] > len(shown):
        layers.append(path.sum(axis=1) - path[:, shown].sum(axis=1))
        colours.append("0.85")
    ax.set_ylim(0, 1)
    return ax.stackplot(x, layers, colors=colours, linewidth=0)


def actions(builder: RunFigureBuilder, scale: str) -> list[LegendEntry]:
    """A panel per agent: stacked weights on a simplex, and otherwise a line per coordinate."""
    run = builder.run
    agents = builder.agents_with("actions", "at most 1,000 dimensions")
    panels = builder.panels(len(agents))
    x, xlabel = builder.x_axis(scale)
    if run.replicates > 1:
        xlabel += " (first replicate)"
    paths = [np.asarray(each.agent.actions) for each in agents]
    sizes = np.sum([np.abs(path).mean(axis=0) for path in paths], axis=0)
    shown = np.sort(np.argsort(-sizes, kind="stable")[:_MOST_COORDINATES])
    for panel, drawn, path in zip(panels, agents, paths, strict=True):
        if _are_weights(run, path):
            measure = "weight"
            samples = _stack(panel, x, path, shown)
        else:
            measure = "coordinate"
            samples = [builder.curve(panel, x, path[:, i], k, 0.8) for k, i in enumerate(shown)]
        panel.margins(x=0)
        if scale in ("logx", "log"):
            panel.set_xscale("log")
        if run._about.get("mean_of_series"):
            measure += " (mean)"
        if builder.request.ax is not None and len(panels) > 1:  # There is no room for it.
            measure = ""
        builder.label_axes(panel, xlabel if panel is panels[-1] else "", measure, [drawn.name])
    columns = builder.column_names(60)
    names = [*(columns[i] for i in shown), builder.label("all others")]
    return list(map(LegendEntry, samples, names))


def is_flat(run: RunRecord) -> bool:
    return run.agents[0].next_action.shape[1] == (3 if run.domain.startswith("simplex") else 2)


def _outline(builder: RunFigureBuilder, ax: Axes) -> Array:
    """The domain's edge, traced by projecting a far circle on it."""
    from onlineumd.geometry.domains import DOMAINS, as_domain

    call = builder.run.domain
    if call.partition("(")[0] not in DOMAINS:  # A result holds only the name of a user's.
        return np.zeros((1, 2))
    angles = np.linspace(0, 2 * np.pi, 361)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    if not (domain := as_domain(call)).bounded:
        return np.zeros((1, 2))
    basis = _CORNERS if domain.dimension == 3 else np.eye(2)
    edge = np.array([domain.best_point(basis @ way) for way in circle]) @ basis
    ax.fill(*edge.T, facecolor="0.96", edgecolor="0.5", linewidth=0.8, zorder=0)
    if domain.dimension == 3:
        for (x, y), name in zip(1.1 * _CORNERS, builder.column_names(16), strict=True):
            write(ax.text(x, y, "", ha="center", va="center", fontsize=builder.sizes.font), name)
    return edge


def paths(builder: RunFigureBuilder) -> list[LegendEntry]:
    """The first replicate. A dual point outside the domain is why dual averaging lags."""
    run = builder.run
    if not is_flat(run):
        raise InputError(
            f"paths need a flat domain, such as ball(2) or simplex(3), not {run.domain}"
        )
    ax = builder.axes()
    thin = 0.6 * builder.sizes.line
    edge = _outline(builder, ax)
    basis = _CORNERS if run.domain.startswith("simplex") else np.eye(2)
    entries = []
    seen = [1.15 * edge]
    for place, agent, name in builder.agents:
        look = builder.look(place)
        path = np.asarray(agent.actions if agent.history is None else agent.history[0]) @ basis
        entries.append(LegendEntry(ax.plot(*path.T, markevery=[-1], **look)[0], name))
        seen.append(path)
        if agent.duals is not None:
            duals = agent.duals[0] @ basis
            ax.plot(*duals.T, color=look["color"], linewidth=thin, linestyle=":")
            for t in range(len(path) - 1, 0, -(len(path) // 16 + 1)):
                tie = np.transpose([duals[t], path[t]])
                ax.plot(*tie, color=look["color"], linewidth=0.7 * thin, alpha=0.35)
            far = 4 * np.abs(np.vstack([edge, path])).max()
            seen.append(duals.clip(-far, far))
    points = np.vstack(seen)
    margin = 0.05 * np.ptp(points, axis=0).max() or 1.0
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_anchor("C" if builder.is_alone else "W")  # So that the title keeps to its place.
    builder.label_axes(ax, "", "", builder.titles)
    if len(basis) == 3:
        ax.set_axis_off()
    if any(each.agent.duals is not None for each in builder.agents):
        return [*entries, builder.key("dual points θ, tied to their actions", ":", "dual points θ")]
    return [*entries, builder.key("history=True adds the dual points", "")]


def pulls(builder: RunFigureBuilder) -> list[LegendEntry]:
    agents = builder.agents_with("pulls", "a bandit agent on a simplex")
    counts = [np.asarray(each.agent.pulls) for each in agents]
    totals = np.sum([each.sum(axis=0) for each in counts], axis=0)
    shown = np.sort(np.argsort(-totals, kind="stable")[:_MOST_BARS])
    ax = builder.axes()
    width = 0.8 / len(agents)
    entries = []
    for k, (drawn, each) in enumerate(zip(agents, counts, strict=True)):
        bars = ax.bar(
            np.arange(len(shown)) - 0.4 + (k + 0.5) * width,
            each[:, shown].mean(axis=0),
            width,
            yerr=half_width(each[:, shown]),
            color=style.look(drawn.place)["color"],
            edgecolor="white",
            linewidth=0,
            hatch=_HATCHES[k % len(_HATCHES)],
            error_kw={"linewidth": 0.55 * builder.sizes.line},
        )
        entries.append(LegendEntry(bars, drawn.name))
    columns = builder.column_names(20)
    names = [columns[i] for i in shown]
    characters = 72 * builder.figure.get_figwidth() / builder.sizes.font  # That fit in a row.
    is_crowded = len(names) * max(map(len, names)) > characters
    builder.name_ticks(ax.xaxis, names, rotation=90 if is_crowded else 0)
    xlabel = "arm" if len(shown) == len(totals) else f"the {len(shown)} most pulled arms"
    builder.label_axes(ax, xlabel, "pulls", builder.titles)
    ax.grid(False, axis="x")
    return entries


def spread(builder: RunFigureBuilder) -> list[LegendEntry]:
    run = builder.run
    ax = builder.axes()
    finals = [each.agent.regret[:, -1] for each in builder.agents]
    look: dict[str, Any] = {"showfliers": False, "widths": 0.55, "medianprops": {"color": "black"}}
    ax.boxplot(finals, positions=range(len(finals)), orientation="horizontal", **look)
    jitter = 0.36 * ((0.618 * np.arange(run.replicates) + 0.5) % 1 - 0.5)
    entries = []
    for row, (drawn, final) in enumerate(zip(builder.agents, finals, strict=True)):
        look = builder.look(drawn.place) | {"linestyle": "", "alpha": 0.7}
        entries.append(LegendEntry(ax.plot(final, row + jitter, **look)[0], drawn.name))
    # Beside other axes, the legend names the rows.
    builder.name_ticks(ax.yaxis, [entry.text if builder.is_alone else "" for entry in entries])
    ax.invert_yaxis()
    xlabel = f"regret after {run.horizon:,} rounds (a mark per replicate)"
    builder.label_axes(ax, xlabel, "", builder.titles)
    return [] if builder.is_alone else entries
