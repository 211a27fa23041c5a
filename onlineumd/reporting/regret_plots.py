"""Curves against the rounds: each kind of regret with its bounds, and what agents trace."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd._formats import figure as spelled
from onlineumd._kernel.lanes import Array
from onlineumd.records.agent_result import AgentResult, verdict_on
from onlineumd.records.run import Run
from onlineumd.records.statistics import half_width
from onlineumd.reporting import labels, style

CURVES = {  # Each one's name, and what a run needs to have it.
    "regret": ("regret", ""),
    "pseudo_regret": ("pseudo-regret", "an environment with known means"),
    "estimated_regret": ("regret on the estimates", "a bandit agent"),
    "shifting_regret": ("shifting regret", "switches="),
    "dynamic_regret": ("dynamic regret", "an environment that knows each round's best action"),
    "duality_gap": ("duality gap", "a game"),
}
_ON_AVERAGE = {"expectation": " in expectation", "high_probability": " with high probability"}
_HEADROOM = 2.0  # Unasked, bounds stretch a linear axis to so many times the regrets' range.
_MOST_TRACED = 8


class _Ceiling(NamedTuple):
    name: str
    dashes: Any
    values: Array


def _ceilings(agent: AgentResult, kind: str, bounds: bool | str) -> list[_Ceiling]:
    """The first is the one to quote. Unasked, the sharp one helps where the other is far off."""
    if kind == "shifting_regret" and agent.shifting_bound is not None and bounds != "none":
        return [_Ceiling("shifting bound", "--", agent.shifting_bound.mean(axis=0))]
    if kind not in ("regret", "pseudo_regret", "estimated_regret") or bounds == "none":
        return []
    of = " on the estimates" * (agent.estimated_regret is not None)
    kind_of_bound = _ON_AVERAGE.get(verdict_on(agent).bound_kind, "")
    found = {
        choice: _Ceiling(name + of + kind_of_bound, dashes, curves.mean(axis=0))
        for choice, name, dashes, curves in (
            ("corollary", "bound", "--", agent.bound),
            ("sharp", "sharp bound", "-." if of else ":", agent.sharp_bound),
        )
        if curves is not None
    }
    if agent.guarantee is not None and kind != "estimated_regret":
        level = np.full(agent.regret.shape[1], agent.guarantee)
        found["guarantee"] = _Ceiling("guarantee at the horizon", (0, (6, 2)), level)
    chosen = [bounds]
    if bounds is True and "sharp" in found and "corollary" in found:
        size = max(np.abs(found["sharp"].values).max(), np.abs(agent.regret).max())
        far = found["corollary"].values[-1] / 5 > size
        chosen = ["sharp"] if of else ["corollary", "sharp"] if far else ["corollary"]
    elif bounds is True:
        chosen = ["corollary"]
    return [found[str(choice)] for choice in chosen if choice in found]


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


def _frame(ax: Axes, scale: str, edges: list[Array], above: list[Array], headroom: float) -> None:
    ceilings = [values[np.isfinite(values)] for values in above]
    if scale in ("logx", "log"):
        ax.set_xscale("log")
    if scale in ("logy", "log"):
        _log_axis(ax, np.concatenate(edges[::3]), np.concatenate(edges[::3] + ceilings))
    else:
        low, high = min(0.0, np.min(edges)), max(0.0, np.max(edges))
        wanted = np.concatenate([[high], *ceilings]).max()
        high = min(wanted, low + headroom * (high - low)) if high > low else wanted
        if high > low:
            ax.set_ylim(low - 0.03 * (high - low), high + 0.03 * (high - low))
    ax.margins(x=0)


def curves(run: Run, kind: str, ax: Axes, scale: str, bounds: bool | str) -> style.Entries:
    (name, need), (x, xlabel) = CURVES[kind], labels.abscissa(run, scale)
    entries, edges, above = style.Entries(), list[Array](), list[_Ceiling]()

    def draw(ceiling: _Ceiling, colour: str) -> None:
        ax.plot(x, ceiling.values, color=colour, linestyle=ceiling.dashes, linewidth=1.1)
        above.append(ceiling)

    for index, agent in labels.having(run, kind, need):
        rows, look = getattr(agent, kind), style.look(index)
        mean, half = rows.mean(axis=0), half_width(rows)
        look.update(linewidth=1.6, markevery=len(mean) // 12 + 1, label=agent.name)
        look["marker"] = "o" if len(mean) == 1 else look["marker"]
        (line,) = ax.plot(x, mean, **look)
        ax.fill_between(x, mean - half, mean + half, color=look["color"], alpha=0.18, lw=0)
        edges += [mean, mean - half, mean + half]
        ceilings = _ceilings(agent, kind, bounds)
        quoted = (f"  ({c.name} {spelled(float(c.values[-1]), 3)})" for c in ceilings[:1])
        entries.append((line, labels.agent_name(run, agent) + "".join(quoted)))
        for ceiling in ceilings:
            draw(ceiling, look["color"])
    constant, bandits = run._about.get("lai_robbins"), any(a.pulls is not None for a in run.agents)
    if constant and bandits and kind in ("regret", "pseudo_regret") and bounds != "none":
        limit = constant * np.log(run.rounds)
        draw(_Ceiling("Lai–Robbins lower bound (asymptotic)", (0, (1, 3)), limit), "0.35")
    _frame(
        ax, scale, edges, [each.values for each in above], _HEADROOM if bounds is True else np.inf
    )
    seen = {c.name: c.dashes for c in above if _share_in_view(ax, run.rounds, c.values) > 0.02}
    band = " (mean and 95% interval)" * (run.replicates > 1)
    style.dress(ax, xlabel, name + band, labels.title(run))
    return entries + [(style.key(dashes), text) for text, dashes in seen.items()]


def _share_in_view(ax: Axes, rounds: Array, values: Array) -> float:
    widths = np.diff(np.log1p(rounds) if ax.get_xscale() == "log" else rounds, prepend=0)
    return float(np.average(values <= ax.get_ylim()[1], weights=widths))


def trace(run: Run, ax: Axes | None, scale: str) -> Figure:
    """A panel for each name, with a line for each coordinate of a vector."""
    agents = labels.having(run, "trace", "an agent with a trace() method")
    names = list(dict.fromkeys(name for _, agent in agents for name in agent.trace or ()))
    (_, panels), (x, xlabel) = style.panels(ax, len(names)), labels.abscissa(run, scale)
    for name, panel in zip(names, panels, strict=True):
        for index, agent in agents:
            if agent.trace and name in agent.trace:
                means = agent.trace[name].mean(axis=0).reshape(len(x), -1)
                panel.plot(x, means[:, :_MOST_TRACED], color=style.look(index)["color"], lw=1.2)
                name += f" (first {_MOST_TRACED})" * (
                    index == agents[-1][0] and means.shape[1] > _MOST_TRACED
                )
        panel.margins(x=0)
        if scale != "linear":
            panel.set(**{f"{a}scale": "log" for a in "xy" if scale in ("log", f"log{a}")})
        mean = " (means over the replicates)" * (run.replicates > 1)
        style.dress(panel, (xlabel + mean) * (panel is panels[-1]), "", name)
    keys = [(style.key("-"), labels.agent_name(run, agent)) for _, agent in agents]
    for (key, _), (index, _) in zip(keys, agents, strict=True):
        key.set_color(style.look(index)["color"])
    return style.finish(ax or panels[-1], keys, ax is None)
