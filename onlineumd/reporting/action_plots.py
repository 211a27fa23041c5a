"""What the agents played."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.records.run import Run
from onlineumd.records.statistics import half_width
from onlineumd.reporting import labels, style

_MOST_BARS = 30
_CORNERS = np.array([[0, 1], [-(0.75**0.5), -0.5], [0.75**0.5, -0.5]])


def actions(run: Run, ax: Axes | None, scale: str) -> Figure:
    """A panel per agent: stacked weights on a simplex, and otherwise a line per coordinate."""
    agents = [agent for _, agent in labels.having(run, "actions", "at most 1,000 dimensions")]
    panels, (x, xlabel) = style.panels(ax, len(agents))[1], labels.abscissa(run, scale)
    paths = [np.asarray(agent.actions) for agent in agents]
    sizes = np.sum([np.abs(path).mean(axis=0) for path in paths], axis=0)
    shown = np.sort(np.argsort(-sizes, kind="stable")[: len(style.COLOURS) - 1])
    for panel, agent, path in zip(panels, agents, paths, strict=True):
        if (
            stacked := "simplex" in run.domain
            and path.min() >= 0
            and path.sum(axis=1).max() < 1.001
        ):
            rest = [path.sum(axis=1) - path[:, shown].sum(axis=1)] * (path.shape[1] > len(shown))
            colours = [*style.COLOURS[:6], "0.3", "0.85"]
            handles: list[Any] = panel.stackplot(
                x, [*path[:, shown].T, *rest], colors=colours, lw=0
            )
            panel.set_ylim(0, 1)
        else:
            lines = (
                panel.plot(x, path[:, i], lw=1.2, **style.look(k)) for k, i in enumerate(shown)
            )
            handles = [line for (line,) in lines]
        panel.margins(x=0)
        if scale in ("logx", "log"):
            panel.set_xscale("log")
        under = (xlabel + " (first replicate)" * (run.replicates > 1)) * (panel is panels[-1])
        measure = "weight" if stacked else "coordinate"
        if run._about.get("mean_of_series"):
            measure = f"mean {measure}"
        style.dress(
            panel, under, measure * (ax is None or panel is ax), labels.agent_name(run, agent)
        )
    names = [*(labels.arm_names(run)[i] for i in shown), "all others"]
    return style.finish(ax or panels[-1], list(zip(handles, names, strict=False)), ax is None)


def is_flat(run: Run) -> bool:
    return run.agents[0].next_action.shape[1] == 2 + run.domain.startswith("simplex")


def _outline(run: Run, ax: Axes) -> Array:
    """The domain's edge, traced by projecting a far circle on it."""
    from onlineumd.geometry.domains import DOMAINS, as_domain

    if run.domain.partition("(")[0] not in DOMAINS:  # A result holds only the name of a user's.
        return np.zeros((1, 2))
    angles = np.linspace(0, 2 * np.pi, 361)
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    if not (domain := as_domain(run.domain)).bounded:
        return np.zeros((1, 2))
    basis = _CORNERS if domain.dimension == 3 else np.eye(2)
    edge = np.array([domain.best_point(basis @ way) for way in circle]) @ basis
    ax.fill(*edge.T, facecolor="0.96", edgecolor="0.5", linewidth=0.8, zorder=0)
    for corner, name in zip(_CORNERS, labels.arm_names(run) * (len(basis) == 3), strict=False):
        ax.text(
            1.1 * corner[0],
            1.1 * corner[1],
            style.shortened(name, 16),
            ha="center",
            va="center",
            parse_math=False,
        )
    return edge


def paths(run: Run, ax: Axes) -> style.Entries:
    """The first replicate. A dual point outside the domain is why dual averaging lags."""
    if not is_flat(run):
        raise InputError(
            f"paths need a flat domain, such as ball(2) or simplex(3), not {run.domain}"
        )
    edge, entries = _outline(run, ax), style.Entries()
    basis, seen = _CORNERS if run.domain.startswith("simplex") else np.eye(2), [1.15 * edge]
    for index, agent in enumerate(run.agents):
        colour = style.look(index)["color"]
        path = np.asarray(agent.actions if agent.history is None else agent.history[0]) @ basis
        (line,) = ax.plot(*path.T, color=colour, lw=1.6, marker="o", markevery=[-1], markersize=5)
        entries.append((line, labels.agent_name(run, agent)))
        seen.append(path)
        if agent.duals is not None:
            duals = agent.duals[0] @ basis
            ax.plot(*duals.T, color=colour, lw=0.9, linestyle=":")
            for t in range(len(path) - 1, 0, -(len(path) // 16 + 1)):
                ax.plot(*np.transpose([duals[t], path[t]]), color=colour, lw=0.6, alpha=0.35)
            seen.append(duals.clip(*np.array([-4, 4]) * np.abs(np.vstack([edge, path])).max()))
    points = np.vstack(seen)
    margin = 0.05 * np.ptp(points, axis=0).max() or 1.0
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_anchor("W" if len(ax.figure.axes) > 1 else "C")  # So that the title keeps to its place.
    style.dress(ax, "", "", labels.title(run))
    if len(basis) == 3:
        ax.set_axis_off()
    if any(agent.duals is not None for agent in run.agents):
        return [*entries, (style.key(":"), "dual points θ, tied to their actions")]
    return [*entries, (style.key(""), "history=True adds the dual points")]


def pulls(run: Run, ax: Axes) -> style.Entries:
    agents = labels.having(run, "pulls", "a bandit agent on a simplex")
    counts = [np.asarray(agent.pulls) for _, agent in agents]
    totals = np.sum([each.sum(axis=0) for each in counts], axis=0)
    shown = np.sort(np.argsort(-totals, kind="stable")[:_MOST_BARS])
    width, entries = 0.8 / len(agents), style.Entries()
    for k, ((index, agent), each) in enumerate(zip(agents, counts, strict=True)):
        places, kept = np.arange(len(shown)) - 0.4 + (k + 0.5) * width, each[:, shown]
        look = {"color": style.look(index)["color"], "error_kw": {"lw": 0.8}}
        bars = ax.bar(places, kept.mean(axis=0), width, yerr=half_width(kept), **look)
        entries.append((bars, labels.agent_name(run, agent)))
    names = [style.shortened(labels.arm_names(run)[i], 20) for i in shown]
    crowded = sum(map(len, names)) > 60
    ax.set_xticks(range(len(shown)), names, parse_math=False, rotation=60 * crowded)
    xlabel = "arm" if len(shown) == len(totals) else f"the {len(shown)} most pulled arms"
    style.dress(ax, xlabel, "pulls", labels.title(run))
    ax.grid(False, axis="x")
    return entries


def spread(run: Run, ax: Axes) -> style.Entries:
    finals = [agent.regret[:, -1] for agent in run.agents]
    look: dict[str, Any] = {"showfliers": False, "widths": 0.55, "medianprops": {"color": "black"}}
    ax.boxplot(finals, positions=range(len(finals)), orientation="horizontal", **look)
    heights = (np.arange(run.replicates) * 0.618 % 1 - 0.5) * 0.36 * (run.replicates > 1)
    entries = style.Entries()
    for index, (agent, final) in enumerate(zip(run.agents, finals, strict=True)):
        colour = style.look(index)["color"]
        dots = ax.scatter(final, index + heights, s=14, alpha=0.65, linewidths=0, color=colour)
        entries.append((dots, labels.agent_name(run, agent)))
    own = len(ax.figure.axes) == 1  # Beside other axes, the legend names the rows.
    names = [style.shortened(name, 36) * own for _, name in entries]
    ax.set_yticks(range(len(finals)), names, parse_math=False)
    ax.invert_yaxis()
    xlabel = f"regret after {run.horizon:,} rounds (a dot per replicate)"
    style.dress(ax, xlabel, "", labels.title(run))
    return [] if own else entries
