"""Curves against the rounds: each kind of regret with its bounds, and what agents trace."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import figure
from onlineumd._support.notes import note
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.agent_result import (
    AgentResult,
    is_bounded_on_estimates,
    regret_bounded_by,
    vacuity,
    verdict_on,
)
from onlineumd.results.records.run import RunRecord, pseudo_regret_name
from onlineumd.results.records.statistics import half_width
from onlineumd.results.run.figure import RunFigureBuilder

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
_FAR = 5.0  # A bound is far off at so many times the sharp bound and the regret.
_MOST_TRACED = 8
_SPARSE_DOTS = (0, (1, 2.5))


class _BoundCurve(NamedTuple):
    name: str
    dashes: Any
    values: Array
    short: str | None = None  # Its name in a small legend.
    of: str = "regret"  # The kind of regret that it bounds.


def _all_bounds(agent: AgentResult, kind: str = "regret") -> dict[str, _BoundCurve]:
    """By the value of `bounds` that asks for each, on a plot of this kind."""
    bound_kind = verdict_on(agent).bound_kind
    found = {}
    if agent.bound is not None:
        name = f"bound{_ON_AVERAGE.get(bound_kind, '')}"
        of = regret_bounded_by(agent, bound_kind)
        if is_bounded_on_estimates(agent):
            name, of = "bound on the estimates", "estimated_regret"
        found["corollary"] = _BoundCurve(name, "--", agent.bound.mean(axis=0), of=of)
    if agent.sharp_bound is not None:
        sharp = agent.sharp_bound.mean(axis=0)
        found["sharp"] = _BoundCurve("sharp bound", ":", sharp)
        if agent.estimated_regret is not None:
            name = "sharp bound on the estimates"
            found["sharp"] = _BoundCurve(name, "-.", sharp, of="estimated_regret")
    if agent.guarantee is not None:
        level = np.full(agent.regret.shape[1], agent.guarantee)
        of = kind if kind == "pseudo_regret" else "regret"  # The built-in theorems cover both.
        found["guarantee"] = _BoundCurve("guarantee at the horizon", (0, (6, 2)), level, of=of)
    return found


def _most_informative(agent: AgentResult, found: dict[str, _BoundCurve]) -> list[str]:
    """Never a vacuous one. The sharp bound helps where the other is far off."""
    sharp = found.get("sharp")
    simple = found.get("corollary")
    if sharp and sharp.of == "estimated_regret":
        return ["sharp"]
    if verdict_on(agent).vacuous:
        return ["sharp"] if sharp and vacuity(agent, sharp.values[-1]) is False else []
    if sharp and simple:
        size = max(np.abs(sharp.values).max(), np.abs(agent.regret).max())
        if simple.values[-1] / _FAR > size:
            return ["corollary", "sharp"]
    return ["corollary"] if simple else ["sharp"]


def _bounds_to_draw(agent: AgentResult, kind: str, bounds: bool | str) -> list[_BoundCurve]:
    """Only those on this kind of regret, which another kind may exceed. The first is to quote."""
    if kind == "shifting_regret" and agent.shifting_bound is not None and bounds != "none":
        return [_BoundCurve("shifting bound", "--", agent.shifting_bound.mean(axis=0))]
    everything = _all_bounds(agent, kind)
    found = {choice: curve for choice, curve in everything.items() if curve.of == kind}
    if bounds in everything.keys() - found.keys():
        elsewhere = everything[str(bounds)].of
        note(
            agent.name, f'that bound is drawn with the regret that it is about: plot("{elsewhere}")'
        )
    chosen = _most_informative(agent, found) if bounds is True else [str(bounds)]
    return [found[choice] for choice in chosen if choice in found]


def kinds_with_bounds(run: RunRecord) -> set[str]:
    """The kinds of regret that some agent's theorem is about."""
    theorems = (_all_bounds(agent).get("corollary") for agent in run.agents)
    return {curve.of for curve in theorems if curve}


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
    """`edges` has three curves for each agent: its mean, and the two ends of its interval."""
    bound_curves = [values[np.isfinite(values)] for values in above]
    if scale in ("logx", "log"):
        ax.set_xscale("log")
    if scale in ("logy", "log"):
        means = edges[::3]
        _log_axis(ax, np.concatenate(means), np.concatenate(means + bound_curves))
    else:
        low, high = min(0.0, np.min(edges)), max(0.0, np.max(edges))
        wanted = np.concatenate([[high], *bound_curves]).max()
        high = min(wanted, low + headroom * (high - low)) if high > low else wanted
        if high > low:
            ax.set_ylim(low - 0.03 * (high - low), high + 0.03 * (high - low))
    ax.margins(x=0)


def _lower_bounds(run: RunRecord, kind: str) -> list[_BoundCurve]:
    """What no algorithm can beat in the long run. A finite run may lie below it."""
    constant = run._about.get("lai_robbins")
    has_bandits = any(agent.pulls is not None for agent in run.agents)
    if constant and has_bandits and kind in ("regret", "pseudo_regret"):
        name = "Lai–Robbins lower bound (asymptotic)"
        short = "Lai–Robbins (asymptotic)"
        return [_BoundCurve(name, _SPARSE_DOTS, constant * np.log(run.rounds), short)]
    if (rate := run._about.get("minimax")) and kind == "regret":
        return [_BoundCurve("minimax rate (asymptotic)", _SPARSE_DOTS, rate * np.sqrt(run.rounds))]
    return []


def curves(
    builder: RunFigureBuilder, ax: Axes, kind: str, scale: str, bounds: bool | str
) -> list[LegendEntry]:
    run = builder.run
    ylabel, need = CURVES[kind]
    if kind == "pseudo_regret":
        ylabel = pseudo_regret_name(run)
    x, xlabel = builder.x_axis(scale)
    entries = list[LegendEntry]()
    edges = list[Array]()
    above = list[_BoundCurve]()
    for place, agent, name in builder.agents_with(kind, need):
        rows = getattr(agent, kind)
        mean = rows.mean(axis=0)
        half = half_width(rows)
        line = builder.curve(ax, x, mean, place, label=agent.name)
        ax.fill_between(x, mean - half, mean + half, color=line.get_color(), alpha=0.18, lw=0)
        edges += [mean, mean - half, mean + half]
        bound_curves = _bounds_to_draw(agent, kind, bounds)
        quoted = _quoted(bound_curves)
        if not quoted and kind == "regret" and bounds is True:
            quoted = _quoted(
                _bounds_to_draw(agent, "pseudo_regret", bounds), ", on the pseudo-regret"
            )
        entries.append(builder.entry(line, agent.name, name + quoted, name))
        for bound_curve in bound_curves:
            look = {"linestyle": bound_curve.dashes, "markersize": 0.7 * builder.sizes.marker}
            builder.curve(ax, x, bound_curve.values, place, 0.7, **look)
        above += bound_curves
    limits = [] if bounds == "none" else _lower_bounds(run, kind)
    for limit in limits:
        ax.plot(x, limit.values, color="0.2", linestyle=limit.dashes, linewidth=builder.sizes.line)
        above.append(limit)
    headroom = _HEADROOM if bounds is True else np.inf
    _frame(ax, scale, edges, [each.values for each in above], headroom)
    if run.replicates > 1:
        ylabel += " (mean and 95% interval)"
    builder.label_axes(ax, xlabel, ylabel, builder.titles)
    builder.label.allow(each.name for each in above)
    seen = {each.name: each for each in above if _share_in_view(ax, run.rounds, each.values) > 0.02}
    return entries + [builder.key(each.name, each.dashes, each.short) for each in seen.values()]


def _quoted(bound_curves: list[_BoundCurve], after: str = "") -> str:
    """The last value of the first, since it may have left the axes by then."""
    if not bound_curves:
        return ""
    return f"  ({bound_curves[0].name} {figure(float(bound_curves[0].values[-1]), 3)}{after})"


def _share_in_view(ax: Axes, rounds: Array, values: Array) -> float:
    widths = np.diff(np.log1p(rounds) if ax.get_xscale() == "log" else rounds, prepend=0)
    return float(np.average(values <= ax.get_ylim()[1], weights=widths))


def trace(builder: RunFigureBuilder, scale: str) -> list[LegendEntry]:
    """A panel for each name, with a line for each coordinate of a vector."""
    agents = builder.agents_with("trace", "an agent with a trace() method")
    traced = list(dict.fromkeys(key for each in agents for key in each.agent.trace or ()))
    panels = builder.panels(len(traced))
    x, xlabel = builder.x_axis(scale)
    if builder.run.replicates > 1:
        xlabel += " (means over the replicates)"
    entries = {}
    for key, panel in zip(traced, panels, strict=True):
        title = key
        for place, agent, name in agents:
            if agent.trace and key in agent.trace:
                means = agent.trace[key].mean(axis=0).reshape(len(x), -1).T
                for values in means[:_MOST_TRACED]:
                    entries[place] = LegendEntry(builder.curve(panel, x, values, place, 0.8), name)
                if len(means) > _MOST_TRACED:
                    title = f"{key} (first {_MOST_TRACED})"
        panel.margins(x=0)
        panel.set(**{f"{axis}scale": "log" for axis in "xy" if scale in ("log", f"log{axis}")})
        builder.label_axes(
            panel, xlabel if panel is panels[-1] else "", "", [builder.label(key, title)]
        )
    return list(entries.values())
