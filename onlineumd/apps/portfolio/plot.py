"""The wealth of portfolios over time."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from onlineumd.results.figure.legends import LegendEntry
from onlineumd.results.records.agent_result import net_losses
from onlineumd.results.records.task import TaskRecord
from onlineumd.results.run.figure import RunFigureBuilder
from onlineumd.results.run.task_plots import benchmark_curves, draw_with_benchmarks


def plot_wealth(task: TaskRecord, builder: RunFigureBuilder) -> list[LegendEntry]:
    benchmarks = benchmark_curves(task).values()
    others = {name: np.exp(-np.nan_to_num(losses, nan=np.inf)) for name, losses in benchmarks}
    losses = (net_losses(each.agent) for each in builder.agents)
    ax = builder.axes()
    entries = draw_with_benchmarks(
        builder, ax, [np.exp(-each.clip(-700)).mean(axis=0) for each in losses], others
    )
    low, high = ax.dataLim.intervaly
    if high > 3 * low > 1e-250:  # A log scale cannot show a ruin.
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        ax.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    builder.label_axes(ax, builder.x_axis()[1], "wealth (from 1)", builder.titles)
    return entries
