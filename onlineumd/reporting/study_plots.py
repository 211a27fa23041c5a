"""The plot of a search for the worst case."""

from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.records.run import Run
from onlineumd.reporting import regret_plots, style


def plot_worst_case(run: Run, losses: Array) -> Figure:
    figure = style.new_figure(6.8, 5.2)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 2.5))
    extent = (0.5, len(losses) + 0.5, losses.shape[1] - 0.5, -0.5)
    image = top.imshow(losses.T, "Greys", aspect="auto", extent=extent, interpolation="nearest")
    figure.colorbar(image, ax=top, label="loss", aspect=8)
    top.locator_params("y", integer=True)
    top.set_ylabel("arm" if "simplex" in run.domain else "coordinate")
    top.set_title("the worst losses found", loc="left", fontsize="medium")
    entries = regret_plots.curves(run, "regret", bottom, "linear", True)
    bottom.set_title("", loc="left")
    return style.finish(bottom, entries, True)
