"""The errors of forecasts and the wealth of portfolios, in their own terms."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.records.benchmarks import Role
from onlineumd.records.run import Run
from onlineumd.records.task_report import TaskKind
from onlineumd.reporting import labels, style

_OTHERS = (("--", "0.6"), (":", "0"), ("-.", "0.15"), ("-", "0.75"))  # Benchmarks are grey.


def has_curves(run: Run, kind: TaskKind) -> bool:
    task = run._task
    mean = task.benchmark(Role.EQUAL_WEIGHTS) if task and task.kind == kind else None
    return mean is not None and mean.curve is not None


def _benchmarks(run: Run, kind: TaskKind, need: str) -> dict[Role, tuple[str, Array]]:
    """The name and the curve of each that has one."""
    if run._task is None or not has_curves(run, kind):
        raise InputError(f"this plot needs {need}")
    drawn = (each for each in run._task.benchmarks if each.curve is not None)
    return {each.role: (each.name, np.array(each.curve, float)) for each in drawn}


def _lines(
    run: Run, ax: Axes, ours: list[np.ndarray], others: dict[str, np.ndarray]
) -> style.Entries:
    x, entries = labels.abscissa(run)[0], style.Entries()
    for index, (agent, curve) in enumerate(zip(run.agents, ours, strict=True)):
        line = ax.plot(x, curve, lw=1.5, markevery=len(x) // 12 + 1, **style.look(index))[0]
        entries.append((line, labels.agent_name(run, agent)))
    for (name, curve), (dashes, grey) in zip(others.items(), _OTHERS, strict=False):
        entries.append((ax.plot(x, curve, color=grey, lw=1, linestyle=dashes, zorder=1.8)[0], name))
    ax.margins(x=0)
    return entries


def errors(run: Run, ax: Axes) -> style.Entries:
    benchmarks = _benchmarks(run, "forecasts", "a table of experts' forecasts")
    _, mean = benchmarks.pop(Role.EQUAL_WEIGHTS)
    benchmarks.pop(Role.BEST_PART_TIMER, None)  # Its curve is of other rows than the mean's.
    others = {name: curve - mean for name, curve in benchmarks.values()}
    entries = _lines(run, ax, [agent.loss.mean(axis=0) - mean for agent in run.agents], others)
    ax.axhline(0, color="0.1", lw=0.8)
    ylabel = "total loss less the mean's (lower is better)"
    style.dress(ax, labels.abscissa(run)[1], ylabel, labels.title(run))
    return entries


def wealth(run: Run, ax: Axes) -> style.Entries:
    others = {
        k: np.exp(-np.nan_to_num(v, nan=np.inf))
        for k, v in _benchmarks(run, "portfolio", "a portfolio").values()
    }
    losses = (agent.loss if agent.net_loss is None else agent.net_loss for agent in run.agents)
    entries = _lines(run, ax, [np.exp(-each.clip(-700)).mean(axis=0) for each in losses], others)
    low, high = ax.dataLim.intervaly
    if high > 3 * low > 1e-250:  # A log scale cannot show a ruin.
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        ax.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    style.dress(ax, labels.abscissa(run)[1], "wealth, from 1", labels.title(run))
    return entries
