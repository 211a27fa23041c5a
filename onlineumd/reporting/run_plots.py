"""The plots of one simulation."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd import _arguments as check
from onlineumd._formats import figure as spelled
from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.records.agent_result import AgentResult
from onlineumd.records.run import Run
from onlineumd.records.statistics import half_width
from onlineumd.reporting import style

_REGRETS = {
    "regret": "regret",
    "pseudo_regret": "pseudo-regret",
    "estimated_regret": "regret on the estimates",
}
KINDS = (*_REGRETS, "actions", "pulls", "spread")
_BOUNDS = {"--": "the Corollary's bound", ":": "sharp bound", "-.": "sharp bound on the estimates"}
_HEADROOM = 2.0  # Bounds may stretch a linear axis to so many times the range of the regrets.
_MOST_BARS = 30


def _title(result: Run) -> str:
    runs = f", {result.replicates} replicates" if result.replicates > 1 else ""
    return style.shortened(result.environment) + runs


def _names(result: Run) -> list[str]:
    n = result.agents[0].next_action.shape[1]
    return result.names or [str(i + 1) for i in range(n)]


def _having(result: Run, field: str, need: str) -> list[tuple[int, AgentResult]]:
    found = [
        (i, agent) for i, agent in enumerate(result.agents) if getattr(agent, field) is not None
    ]
    if not found:
        raise InputError(f"this result has no {field}: that needs {need}")
    return found


def _ceilings(agent: AgentResult) -> dict[str, Array]:
    """The bounds worth drawing, by line style. The sharp one helps where the other is far off."""
    if agent.bound is None or agent.sharp_bound is None:
        return {}
    bound, sharp = agent.bound.mean(axis=0), agent.sharp_bound.mean(axis=0)
    if agent.estimated_regret is not None:
        return {"-.": sharp}
    far = bound[-1] / 5 > max(np.abs(sharp).max(), np.abs(agent.regret).max())
    return {"--": bound, ":": sharp} if far else {"--": bound}


def _regret(result: Run, kind: str, ax: Axes, scale: str, bounds: bool) -> list[tuple[Any, str]]:
    need = "a bandit agent" if kind == "estimated_regret" else "an environment with known means"
    entries: list[tuple[Any, str]] = []
    notes: dict[str, str] = {}
    edges, ceilings = [], []
    for index, agent in _having(result, kind, need):
        curves, look, label = getattr(agent, kind), style.look(index), agent.name
        mean, half = curves.mean(axis=0), half_width(curves)
        look.update(linewidth=1.6, markevery=len(mean) // 12 + 1, label=label)
        (line,) = ax.plot(result.rounds, mean, **look)
        if len(mean) == 1:
            line.set(marker="o")
        ax.fill_between(
            result.rounds, mean - half, mean + half, color=look["color"], alpha=0.18, lw=0
        )
        edges += [mean, mean - half, mean + half]
        drawn: dict[Any, Array] = _ceilings(agent) if bounds else {}
        for k, (dashes, ceiling) in enumerate(drawn.items()):
            ax.plot(result.rounds, ceiling, color=look["color"], linestyle=dashes, linewidth=1.1)
            notes[dashes] = _BOUNDS[dashes]
            ceilings.append(ceiling[np.isfinite(ceiling)])
            if k == 0:
                label = f"{style.shortened(label, 50)}  (bound {spelled(float(ceiling[-1]), 3)})"
        entries.append((line, label))
    if scale in ("logx", "log"):
        ax.set_xscale("log")
    if scale in ("logy", "log"):
        _log_axis(ax, np.concatenate(edges[::3]), np.concatenate(edges[::3] + ceilings))
    else:
        low, high = min(0.0, np.min(edges)), max(0.0, np.max(edges))
        wanted = np.concatenate([[high], *ceilings]).max()
        high = min(wanted, low + _HEADROOM * (high - low)) if high > low else wanted
        if high > low:
            ax.set_ylim(low - 0.03 * (high - low), high + 0.03 * (high - low))
    ax.margins(x=0)
    band = " (mean and 95% interval)" if result.replicates > 1 else ""
    style.dress(ax, "round", _REGRETS[kind] + band, _title(result))
    return entries + [(style.key(dashes), text) for dashes, text in notes.items()]


def _log_axis(ax: Axes, means: Array, everything: Array) -> None:
    """Negative regret is never hidden: it turns the axis into a symmetric one."""
    top = float(np.abs(everything).max()) or 1.0
    noise = 1e-12 * top
    if means.min() >= -noise and means.max() > noise:
        ax.set_yscale("log")
        ax.set_ylim(means[means > noise].min() / 1.5, top * 1.5)
    else:
        ax.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(top) - 2.5))
        ax.set_ylim(1.5 * means.min(), top * 1.5)


def _actions(result: Run, ax: Axes | None, scale: str) -> Figure:
    """A panel per agent: stacked weights on a simplex, and otherwise a line per coordinate."""
    agents = _having(result, "actions", "at most 1,000 dimensions")
    if ax is None:
        figure = style.new_figure(6.8, 1.1 + 1.45 * len(agents))
        panels = list(figure.subplots(len(agents), sharex=True, squeeze=False)[:, 0])
    else:
        figure, panels = style.canvas(ax)[0], [ax]
    paths = [np.asarray(agent.actions) for _, agent in agents]
    sizes = sum(np.abs(path).mean(axis=0) for path in paths)
    shown = np.sort(np.argsort(-np.asarray(sizes), kind="stable")[: len(style.COLOURS) - 1])
    names = [_names(result)[i] for i in shown]
    for panel, (_, agent), path in zip(panels, agents, paths, strict=False):
        if "simplex" in result.domain:
            layers = list(path[:, shown].T)
            if path.shape[1] > len(shown):
                layers.append(path.sum(axis=1) - path[:, shown].sum(axis=1))
            handles: list[Any] = panel.stackplot(
                result.rounds, layers, colors=[*style.COLOURS[:6], "0.3", "0.85"], lw=0
            )
            panel.set_ylim(0, 1)
        else:
            handles = [
                panel.plot(result.rounds, path[:, i], lw=1.2, **style.look(k))[0]
                for k, i in enumerate(shown)
            ]
        panel.margins(x=0)
        panel.set_xscale("log" if scale in ("logx", "log") else "linear")
        xlabel = (
            "round" + " (first replicate)" * (result.replicates > 1) if panel is panels[-1] else ""
        )
        style.dress(
            panel, xlabel, "weight" if "simplex" in result.domain else "coordinate", agent.name
        )
    style.legend(panels[-1], list(zip(handles, [*names, "all others"], strict=False)), ax is None)
    return figure


def _pulls(result: Run, ax: Axes) -> list[tuple[Any, str]]:
    agents = _having(result, "pulls", "a bandit agent on a simplex")
    counts = [np.asarray(agent.pulls) for _, agent in agents]
    totals = np.sum([pulls.sum(axis=0) for pulls in counts], axis=0)
    shown = np.sort(np.argsort(-totals, kind="stable")[:_MOST_BARS])
    width, entries = 0.8 / len(agents), []
    for k, ((index, agent), pulls) in enumerate(zip(agents, counts, strict=True)):
        places, kept = np.arange(len(shown)) - 0.4 + (k + 0.5) * width, pulls[:, shown]
        bars = ax.bar(
            places,
            kept.mean(axis=0),
            width,
            yerr=half_width(kept),
            color=style.look(index)["color"],
            error_kw={"lw": 0.8},
        )
        entries.append((bars, agent.name))
    labels = [style.shortened(_names(result)[i], 20) for i in shown]
    ax.set_xticks(
        range(len(shown)), labels, parse_math=False, rotation=60 * (sum(map(len, labels)) > 60)
    )
    xlabel = "arm" if len(shown) == len(totals) else f"the {len(shown)} most pulled arms"
    style.dress(ax, xlabel, "pulls", _title(result))
    ax.grid(False, axis="x")
    return entries


def _spread(result: Run, ax: Axes) -> None:
    finals = [agent.regret[:, -1] for agent in result.agents]
    places = range(len(finals))
    ax.boxplot(
        finals,
        positions=places,
        orientation="horizontal",
        showfliers=False,
        widths=0.55,
        medianprops={"color": "black"},
    )
    heights = (np.arange(result.replicates) * 0.618 % 1 - 0.5) * 0.36 * (result.replicates > 1)
    for index, final in enumerate(finals):
        ax.scatter(
            final, index + heights, s=14, alpha=0.65, linewidths=0, color=style.look(index)["color"]
        )
    ax.set_yticks(
        places, [style.shortened(agent.name, 36) for agent in result.agents], parse_math=False
    )
    ax.invert_yaxis()
    style.dress(
        ax, f"regret after {result.horizon:,} rounds, a dot per replicate", "", _title(result)
    )


def plot_result(result: Run, kind: str, ax: Axes | None, scale: str, bounds: bool) -> Figure:
    check.choice("kind of plot", kind, KINDS)
    check.choice("scale", scale, style.SCALES)
    if kind == "actions":
        return _actions(result, ax, scale)
    figure, axes = style.canvas(ax)
    if kind == "spread":
        _spread(result, axes)
    else:
        entries = (
            _pulls(result, axes) if kind == "pulls" else _regret(result, kind, axes, scale, bounds)
        )
        style.legend(axes, entries, ax is None)
    return figure
