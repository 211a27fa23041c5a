"""Which plots a simulation has, and who draws each."""

from matplotlib.figure import Figure

from onlineumd._support import arguments as check
from onlineumd.results import BOUNDS, PLOT_KINDS, SCALES, all_plot_kinds
from onlineumd.results.figure.legends import Entry
from onlineumd.results.records.run import RunRecord
from onlineumd.results.run import action_plots as actions
from onlineumd.results.run import regret_plots as regret
from onlineumd.results.run.figure import RunSheet
from onlineumd.results.tasks import forecast_plot as forecasts
from onlineumd.results.tasks import plots as tasks
from onlineumd.results.text.choices import PlotRequest

_WITHOUT_SCALES = {
    "paths": actions.paths,
    "pulls": actions.pulls,
    "spread": actions.spread,
    "errors": tasks.errors,
    "wealth": tasks.wealth,
    "forecasts": forecasts.forecasts,
}


def kinds_of(run: RunRecord) -> list[str]:
    """Those worth drawing unasked, the most telling first."""
    fields = ("forecasts", "duality_gap", "regret", "shifting_regret", "actions", "pulls", "trace")
    has = {key: any(getattr(agent, key) is not None for agent in run.agents) for key in fields}
    has["wealth"] = tasks.has_curves(run, "portfolio")
    has["errors"] = tasks.has_curves(run, "forecasts")
    has["spread"] = run.replicates > 1
    has["paths"] = actions.is_flat(run) and any(a.duals is not None for a in run.agents)
    if run._about.get("command", [""])[0] in ("forecast", "portfolio"):
        has["weights"] = has.pop("actions")
    return [kind for kind in (*all_plot_kinds()[len(PLOT_KINDS) :], *PLOT_KINDS) if has.get(kind)]


def _draw(sheet: RunSheet, kind: str, scale: str, bounds: bool | str) -> list[Entry]:
    if kind in _WITHOUT_SCALES:
        return _WITHOUT_SCALES[kind](sheet)
    if kind in ("actions", "weights"):
        return actions.actions(sheet, scale)
    if kind == "trace":
        return regret.trace(sheet, scale)
    return regret.curves(sheet, sheet.axes(), kind, scale, bounds)


def plot_result(
    run: RunRecord, kind: str, scale: str, bounds: bool | str, request: PlotRequest
) -> Figure:
    check.choice("kind of plot", kind, all_plot_kinds())
    check.choice("scale", scale, SCALES)
    if isinstance(bounds, str):
        check.choice("bounds", bounds, BOUNDS)
    else:
        bounds = True if bounds else "none"
    sheet = RunSheet(run, request)
    with sheet.discarded_on_error():
        return sheet.finish(_draw(sheet, kind, scale, bounds))
