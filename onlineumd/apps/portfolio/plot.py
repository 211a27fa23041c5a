"""The wealth of portfolios over time."""

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from onlineumd.results.figure.legends import Entry
from onlineumd.results.records.agent_result import net_losses
from onlineumd.results.records.task import TaskRecord
from onlineumd.results.run.figure import RunSheet
from onlineumd.results.run.task_plots import benchmark_curves, draw_with_benchmarks


def plot_wealth(task: TaskRecord, sheet: RunSheet) -> list[Entry]:
    benchmarks = benchmark_curves(task).values()
    others = {name: np.exp(-np.nan_to_num(losses, nan=np.inf)) for name, losses in benchmarks}
    losses = (net_losses(each.agent) for each in sheet.agents)
    ax = sheet.axes()
    entries = draw_with_benchmarks(
        sheet, ax, [np.exp(-each.clip(-700)).mean(axis=0) for each in losses], others
    )
    low, high = ax.dataLim.intervaly
    if high > 3 * low > 1e-250:  # A log scale cannot show a ruin.
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))
        ax.yaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    sheet.dress(ax, sheet.abscissa()[1], "wealth (from 1)", sheet.titles)
    return entries
