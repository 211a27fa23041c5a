"""The errors of forecasts and the wealth of portfolios, in their own terms."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from onlineumd.errors import InputError
from onlineumd.records.run import Run
from onlineumd.reporting import labels, style

MEAN = "mean of the experts"
_OTHERS = (("--", "0.6"), (":", "0"), ("-.", "0.15"), ("-", "0.75"))  # Benchmarks are grey.


def _benchmarks(run: Run, needed: str, what: str) -> dict[str, np.ndarray]:
    curves = run._task.curves if run._task else None
    if not curves or needed not in curves:
        raise InputError(f"this plot needs {what}")
    return {name: np.array(losses, float) for name, losses in curves.items()}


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
    others = _benchmarks(run, MEAN, "a table of experts' forecasts")
    mean = others.pop(MEAN)
    others = {name: curve - mean for name, curve in others.items() if "on its own" not in name}
    entries = _lines(run, ax, [agent.loss.mean(axis=0) - mean for agent in run.agents], others)
    ax.axhline(0, color="0.1", lw=0.8)
    ylabel = "total loss less the mean's (lower is better)"
    style.dress(ax, labels.abscissa(run)[1], ylabel, labels.title(run))
    return entries


def wealth(run: Run, ax: Axes) -> style.Entries:
    others = {
        k: np.exp(-np.nan_to_num(v, nan=np.inf))
        for k, v in _benchmarks(run, "uniform mix", "a portfolio").items()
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
