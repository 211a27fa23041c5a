"""The plot of a search for the worst case."""

from matplotlib.figure import Figure

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.run import RunRecord
from onlineumd.results.run import regret_plots
from onlineumd.results.run.figure import RunFigureBuilder
from onlineumd.results.text.choices import PlotRequest


def plot_worst_case(run: RunRecord, losses: Array, kind: str) -> Figure:
    builder = RunFigureBuilder(run, PlotRequest())
    builder.titles = []
    top, bottom = builder.panels(2, 5.2, ratios=(1, 2.5))
    extent = (0.5, len(losses) + 0.5, losses.shape[1] - 0.5, -0.5)
    image = top.imshow(losses.T, "Greys", aspect="auto", extent=extent, interpolation="nearest")
    top.grid(False)
    top.locator_params("y", integer=True)
    builder.figure.colorbar(image, ax=top, label="loss", aspect=8)
    rows = "arm" if "simplex" in run.domain else "coordinate"
    builder.label_axes(top, "", rows, ["the worst losses found"])
    return builder.finish(regret_plots.curves(builder, bottom, kind, "linear", True))
