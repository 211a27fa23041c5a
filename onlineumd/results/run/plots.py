"""Which plots a simulation has, and who draws each."""

from matplotlib.figure import Figure

from onlineumd._support import applications
from onlineumd._support import arguments as check
from onlineumd.errors import InputError
from onlineumd.results import BOUNDS, PLOT_KINDS, SCALES, all_plot_kinds
from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.run import RunRecord, is_bayesian
from onlineumd.results.run import action_plots, regret_plots, task_plots
from onlineumd.results.run.figure import RunFigureBuilder
from onlineumd.results.tasks.outputs import outputs_of
from onlineumd.results.text.choices import PlotRequest

_WITHOUT_SCALES = {
    "paths": action_plots.paths,
    "pulls": action_plots.pulls,
    "spread": action_plots.spread,
    "forecasts": task_plots.predictions,
}


def kinds_of(run: RunRecord) -> list[str]:
    """Those worth drawing unasked, the most telling first."""
    fields = ("forecasts", "duality_gap", "regret", "shifting_regret", "actions", "pulls", "trace")
    has = {key: any(getattr(agent, key) is not None for agent in run.agents) for key in fields}
    has["spread"] = run.replicates > 1
    has["paths"] = action_plots.is_flat(run) and any(a.duals is not None for a in run.agents)
    has |= dict.fromkeys(regret_plots.kinds_with_bounds(run), True)
    kinds = [kind for kind in PLOT_KINDS if has.get(kind)]
    if is_bayesian(run):  # An arm is another one in each replicate, so its mean pulls say nothing.
        kinds = list(dict.fromkeys(["pseudo_regret", *(each for each in kinds if each != "pulls")]))
    return outputs_of(run).plot_kinds(run, kinds)


def _draw(
    builder: RunFigureBuilder, kind: str, scale: str, bounds: bool | str
) -> list[LegendEntry]:
    if plotter := outputs_of(builder.run).plotter(kind):
        return plotter(builder)
    if kind not in PLOT_KINDS:
        raise InputError(f"this plot needs {applications.table('PLOT_NEEDS')[kind]}")
    if kind in _WITHOUT_SCALES:
        return _WITHOUT_SCALES[kind](builder)
    if kind in ("actions", "weights"):
        return action_plots.actions(builder, scale)
    if kind == "trace":
        return regret_plots.trace(builder, scale)
    return regret_plots.curves(builder, builder.axes(), kind, scale, bounds)


def plot_result(
    run: RunRecord, kind: str, scale: str, bounds: bool | str, request: PlotRequest
) -> Figure:
    if kind not in PLOT_KINDS:
        check.choice("kind of plot", kind, all_plot_kinds())
    check.choice("scale", scale, SCALES)
    if isinstance(bounds, str):
        check.choice("bounds", bounds, BOUNDS)
    else:
        bounds = True if bounds else "none"
    builder = RunFigureBuilder(run, request)
    with builder.discarded_on_error():
        return builder.finish(_draw(builder, kind, scale, bounds))
