"""Which plots a simulation has, and who draws each."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from onlineumd import _arguments as check
from onlineumd.records.run import Run
from onlineumd.reporting import (
    BOUNDS,
    KINDS,
    SCALES,
    action_plots,
    forecast_plots,
    regret_plots,
    style,
    task_plots,
)

_ON_ONE_AXES = {
    "paths": action_plots.paths,
    "pulls": action_plots.pulls,
    "spread": action_plots.spread,
    "errors": task_plots.errors,
    "wealth": task_plots.wealth,
}


def kinds_of(run: Run) -> list[str]:
    """Those worth drawing unasked, the most telling first."""
    fields = ("forecasts", "duality_gap", "regret", "shifting_regret", "actions", "pulls", "trace")
    has = {key: any(getattr(agent, key) is not None for agent in run.agents) for key in fields}
    has |= {"wealth": task_plots.has_curves(run, "portfolio")}
    has |= {"errors": task_plots.has_curves(run, "forecasts")}
    has |= {"spread": run.replicates > 1}
    has |= {"paths": action_plots.is_flat(run) and any(a.duals is not None for a in run.agents)}
    if run._about.get("command", [""])[0] in ("forecast", "portfolio"):
        has |= {"weights": has.pop("actions")}
    return [kind for kind in KINDS if has.get(kind)]


def plot_result(run: Run, kind: str, ax: Axes | None, scale: str, bounds: bool | str) -> Figure:
    check.choice("kind of plot", kind, KINDS)
    check.choice("scale", scale, SCALES)
    bounds = (
        check.choice("bounds", bounds, BOUNDS)
        if isinstance(bounds, str)
        else bool(bounds) or "none"
    )
    if kind in ("actions", "weights"):
        return action_plots.actions(run, ax, scale)
    if kind == "forecasts":
        return forecast_plots.forecasts(run, ax)
    if kind == "trace":
        return regret_plots.trace(run, ax, scale)
    axes = style.canvas(ax)[1]
    if kind in _ON_ONE_AXES:
        return style.finish(axes, _ON_ONE_AXES[kind](run, axes), ax is None)
    return style.finish(axes, regret_plots.curves(run, kind, axes, scale, bounds), ax is None)
