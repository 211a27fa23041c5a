"""The errors of forecasts and the wealth of portfolios, in their own terms."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.results.figure.legends import Entry
from onlineumd.results.records.agent_result import net_losses
from onlineumd.results.records.benchmarks import MAE, MAPE, RMSE, Role
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.task import TaskKind
from onlineumd.results.run.figure import RunSheet

_OTHERS = (("--", "0.6"), (":", "0"), ("-.", "0.15"), ("-", "0.75"))  # Benchmarks are grey.
_SUMMED = {RMSE: "squared error", MAE: "absolute error", MAPE: "relative error"}


def has_curves(run: RunRecord, kind: TaskKind) -> bool:
    task = run._task
    mean = task.benchmark(Role.EQUAL_WEIGHTS) if task and task.kind == kind else None
    return mean is not None and mean.curve is not None


def _benchmarks(run: RunRecord, kind: TaskKind, need: str) -> dict[Role, tuple[str, Array]]:
    """The name and the curve of each that has one."""
    task = run._task
    if task is None or not has_curves(run, kind):
        raise InputError(f"this plot needs {need}")
    drawn = (each for each in task.benchmarks if each.curve is not None)
    return {each.role: (each.name, np.array(each.curve, float)) for each in drawn}


def _lines(sheet: RunSheet, ax: Axes, ours: list[Array], others: dict[str, Array]) -> list[Entry]:
    x, _ = sheet.abscissa()
    entries = [
        Entry(sheet.curve(ax, x, curve, drawn.place), drawn.name)
        for drawn, curve in zip(sheet.agents, ours, strict=True)
    ]
    thin = 0.7 * sheet.sizes.line
    for (name, curve), (dashes, grey) in zip(others.items(), _OTHERS, strict=False):
        depth = 2.2 if dashes == ":" else 1.8  # Dots hide nothing, so they may lie on top.
        (line,) = ax.plot(x, curve, color=grey, linewidth=thin, linestyle=dashes, zorder=depth)
        entries.append(sheet.entry(line, name, name, name.partition(", with ")[0]))
    ax.margins(x=0)
    return entries


def errors(sheet: RunSheet) -> list[Entry]:
    benchmarks = _benchmarks(sheet.run, "forecasts", "a table of experts' forecasts")
    _, mean = benchmarks.pop(Role.EQUAL_WEIGHTS)
    benchmarks.pop(Role.BEST_PART_TIMER, None)  # Its curve is of other rows than the mean's.
    ours = [each.agent.loss.mean(axis=0) - mean for each in sheet.agents]
    ax = sheet.axes()
    entries = _lines(sheet, ax, ours, {name: curve - mean for name, curve in benchmarks.values()})
    ax.axhline(0, color="0.1", linewidth=0.8)
    task = sheet.run._task
    assert task is not None
    summed = _SUMMED.get(task.measure, "loss")
    ylabel = f"total {summed} less the mean's (lower is better)"
    sheet.dress(ax, sheet.abscissa()[1], ylabel, sheet.titles)
    return entries


def wealth(sheet: RunSheet) -> list[Entry]:
    benchmarks = _benchmarks(sheet.run, "portfolio", "a portfolio").values()
    others = {name: np.exp(-np.nan_to_num(losses, nan=np.inf)) for name, losses in benchmarks}
    losses = (net_losses(each.agent) for each in sheet.agents)
    ax = sheet.axes()
    entries = _lines(sheet, ax, [np.exp(-each.clip(-700)).mean(axis=0) for each in losses], others)
    low, high = ax.dataLim.intervaly
    if high > 3 * low > 1e-250:  # A log scale cannot show a ruin.
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        ax.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    sheet.dress(ax, sheet.abscissa()[1], "wealth (from 1)", sheet.titles)
    return entries
