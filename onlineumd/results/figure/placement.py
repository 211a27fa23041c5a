"""Room in a figure, in points, and a legend under axes that belong to the user."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from onlineumd.results.figure.legends import LegendEntry, LegendLayout

_MARGIN = 3.0


def figure_of(ax: Axes) -> Figure:
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure


def fills_its_figure(ax: Axes) -> bool:
    """Not so for the first of several subplots, although the others may not be there yet."""
    figure = figure_of(ax)
    cell = ax.get_subplotspec()
    is_whole = cell is not None and cell.get_topmost_subplotspec().get_geometry() == (1, 1, 0, 0)
    return is_whole and ax.figure is figure and len(figure.axes) == 1


def room_in(ax: Axes) -> tuple[float, float]:
    box = ax.get_window_extent()
    points = 72 / figure_of(ax).dpi
    return box.width * points, box.height * points


def _depth_of_labels(ax: Axes) -> float:
    """How far the ticks and the label reach below the axes, or below the panels within them."""
    boxes = (each.xaxis.get_tightbbox() for each in (ax, *ax.child_axes) if each.axison)
    bottom = ax.get_window_extent().y0
    lowest = min([bottom, *(box.y0 for box in boxes if box)])
    return (bottom - lowest) * 72 / figure_of(ax).dpi


def put_legend_under(ax: Axes, legend: LegendLayout, entries: Sequence[LegendEntry]) -> None:
    """Where no layout engine would, the axes give up the room, so as to cover no neighbour."""
    figure = figure_of(ax)
    depth = _depth_of_labels(ax)
    across = figure.transFigure if fills_its_figure(ax) else ax.transAxes
    down = ax.transAxes + ScaledTranslation(0, -depth / 72, figure.dpi_scale_trans)
    below = blended_transform_factory(across, down)
    legend.put(ax, entries, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below)
    if figure.get_layout_engine() is None and not fills_its_figure(ax):
        share = min((legend.height + depth) / room_in(ax)[1], 0.7)
        place = ax.get_position()
        ax.set_position(place.shrunk(1, 1 - share).translated(0, share * place.height))
        ax.set_in_layout(True)


def lay_out(ax: Axes) -> None:
    """Settle the places in a figure that holds only our plot, so that nothing is clipped."""
    figure = figure_of(ax)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        return
    inner = ax.get_window_extent()
    outer = ax.get_tightbbox(for_layout_only=True)
    assert outer is not None
    page = figure.bbox.padded(-_MARGIN * figure.dpi / 72)
    x0, y0 = inner.min + np.subtract(page.min, outer.min).clip(0)  # The axes never grow.
    x1, y1 = inner.max - np.subtract(outer.max, page.max).clip(0)
    if x0 < x1 and y0 < y1:  # After set_position, a later tight_layout would lose the legend.
        width, height = figure.bbox.size
        figure.subplots_adjust(x0 / width, y0 / height, x1 / width, y1 / height)
