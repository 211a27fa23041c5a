"""A figure in the making, as its user asked for it. Every plot draws on one."""

import contextlib
import functools
import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text

from onlineumd._kernel.lanes import Array
from onlineumd.results.figure import date_axis, placement, style
from onlineumd.results.figure.labels import TextMeasurer, write
from onlineumd.results.figure.legends import LegendEntry, legend_layout
from onlineumd.results.text.choices import Markup, PlotRequest, Relabelling, picked

_WIDTH = 6.8  # Inches,
_HEIGHT = 4.6  # likewise.
_LEAST_PANEL = 1.25  # Inches, with its share of the margins.
_MARGIN = 4  # Points, on either side of the legend.
_LEGEND_SHARE = 0.18  # Of the height.
_MARKER_GAP = 14  # Along one curve, in markers' widths.
_NAMES_SHARE = 0.38  # Of the width, for names beside the axes.


class _AxisText(NamedTuple):
    """A title or an axis' label, which is chosen once the room for it is known."""

    artist: Text
    options: Sequence[str]  # The fullest comes first.
    ax: Axes
    is_upright: bool = False


def _new_figure(size: tuple[float, float]) -> Figure:
    """Pyplot's if the user works with pyplot; otherwise one that needs no display."""
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        return pyplot.figure(figsize=size, layout="constrained")
    return Figure(size, layout="constrained")


def _close_once_shown(figure: Figure, **formats: Any) -> None:
    """A notebook shows a cell's value, and then every figure that is still open."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot and "inline" in pyplot.get_backend():
        pyplot.close(figure)


class FigureBuilder:
    """Ask it for `axes` or `panels`, and draw in them. Then call `label_axes`, and `finish`.

    shown: the places of the agents to draw, among the `names`.
    label: gives the user's label for a name.
    """

    figure: Figure
    sizes: style.Sizes

    def __init__(
        self, request: PlotRequest, names: Sequence[str], aliases: Sequence[str] = ()
    ) -> None:
        self.request = request
        self.shown = picked("agent", request.agents, names, aliases)
        self.label = Relabelling(request.labels, names, self.shown, aliases)
        self._size = request.figsize or style.unless_set("figure.figsize", None)
        self._panels: list[Axes] = []
        self._axis_texts: list[_AxisText] = []
        self._marked: list[tuple[Line2D, int]] = []

    def axes(self, height: float = _HEIGHT) -> Axes:
        return self.panels(1, height)[0]

    def panels(
        self, count: int, height: float | None = None, ratios: Sequence[float] | None = None
    ) -> list[Axes]:
        """One above the other, in a new figure or within the user's axes."""
        ax = self.request.ax
        if ax is None:
            usual = _WIDTH, height or max(1.1 + 1.45 * count, 3.4)
            self.figure = _new_figure(self._size or usual)
            grid = self.figure.subplots(count, sharex=True, squeeze=False, height_ratios=ratios)
            self._panels = list(grid[:, 0])
        else:
            self.figure = placement.figure_of(ax)
            self._panels = [ax] if count == 1 else _insets(ax, count)
        self.sizes = style.Sizes.at_width(self.figure.get_figwidth())
        self._measurer = TextMeasurer(self.figure)
        return self._panels

    @property
    def most_panels(self) -> int:
        """That have room, each with its title."""
        ax = self.request.ax
        if ax is not None:
            return max(int(placement.room_in(ax)[1] / 72 / (0.6 * _LEAST_PANEL)), 1)
        return max(int(self._size[1] / _LEAST_PANEL), 1) if self._size else sys.maxsize

    @property
    def is_alone(self) -> bool:
        """Whether the figure holds nothing else."""
        return self.request.ax is None or placement.fills_its_figure(self.request.ax)

    def look(self, index: int, weight: float = 1.0) -> dict[str, Any]:
        """The keywords for the line of the series at this place."""
        sizes = {"linewidth": weight * self.sizes.line, "markersize": self.sizes.marker}
        hollow = {"markerfacecolor": "none", "markeredgewidth": 0.7 * self.sizes.line}
        return sizes | hollow | style.look(index)

    def curve(
        self, ax: Axes, x: Array, y: Array, index: int, weight: float = 1.0, **look: Any
    ) -> Line2D:
        """With a few markers, at other places than its neighbours', in case that it hides them."""
        look = {**self.look(index, weight), "markerfacecolor": "white", **look}
        (line,) = ax.plot(x, y, **look)
        self._marked.append((line, index))
        return line

    def key(self, text: str, dashes: Any, short: str | None = None) -> LegendEntry:
        """A grey sample for the legend, to explain a line style."""
        sample = Line2D([], [], color="0.35", linestyle=dashes, linewidth=0.7 * self.sizes.line)
        return self.entry(sample, text, text, short)

    def entry(self, sample: Any, name: str, text: str, short: str | None = None) -> LegendEntry:
        """For the legend. The user's label for the `name` replaces both texts."""
        return LegendEntry(sample, self.label(name, text), self.label(name, short or text))

    def name_ticks(self, axis: Axis, names: Sequence[str], **look: Any) -> None:
        """At 0, 1, 2 and so on."""
        size = self.sizes.text(f"{axis.axis_name}tick.labelsize")  # type: ignore[attr-defined]
        room = _NAMES_SHARE * 72 * self.figure.get_figwidth()
        samples = [Text() for _ in names]
        for sample, name in zip(samples, names, strict=True):
            write(sample, self._measurer.wrapped(name, room, size))
        axis.set_ticks(range(len(names)), [sample.get_text() for sample in samples], **look)
        for tick, sample in zip(axis.get_ticklabels(), samples, strict=True):
            tick.set(parse_math=sample.get_parse_math(), fontfamily=sample.get_fontfamily())

    def label_axes(self, ax: Axes, xlabel: str, ylabel: str, titles: Sequence[str] = ()) -> None:
        """Where room is scarce, a label loses its end from " (" on, and a later title is taken."""
        for name, axis, text in ("x", ax.xaxis, xlabel), ("y", ax.yaxis, ylabel):
            size = self.sizes.text(f"{name}tick.labelsize")
            axis.set_tick_params(which="both", labelsize=size)
            axis.get_offset_text().set_fontsize(size)
            axis.label.set_fontsize(self.sizes.text("axes.labelsize"))
            short = text.partition(" (")[0]
            options = [self.label(short, text), self.label(short)]
            self._axis_texts.append(_AxisText(axis.label, options, ax, is_upright=name == "y"))
        if len(self._panels) > 1 or self.request.title is None:
            self._put_title(ax, titles or [""])
        width = placement.room_in(ax)[0]
        if date_axis.has_dates(ax):
            date_axis.put_dates(ax, width, self.sizes.font)
        elif xlabel.startswith(("round", "iteration")) and ax.get_xscale() == "linear":
            most = max(int(width / (5 * self.sizes.font)), 2)
            ax.locator_params("x", integer=True, min_n_ticks=1, nbins=most)

    def _put_title(self, ax: Axes, titles: Sequence[str]) -> None:
        size = self.sizes.text("axes.titlesize")
        look = {"fontsize": size, "pad": style.unless_set("axes.titlepad", 3)}
        if self.request.ax is None and len(self._panels) > self.most_panels:  # So it goes inside.
            plate = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
            look = {"fontsize": 0.85 * size, "y": 1, "pad": -2, "va": "top", "bbox": plate}
        artist = ax.set_title("", loc=style.unless_set("axes.titlelocation", "left"), **look)
        self._axis_texts.append(_AxisText(artist, titles, ax))

    def _put_users_title(self, title: Markup) -> None:
        if self.request.ax is not None or len(self._panels) == 1:
            self._put_title(self.request.ax or self._panels[0], [title])
        elif title:
            artist = self.figure.suptitle("", fontsize=self.sizes.text("figure.titlesize"))
            self._axis_texts.append(_AxisText(artist, [title], self._panels[0]))

    def _put_legend(self, entries: Sequence[LegendEntry]) -> None:
        ax = self.request.ax
        size = self.sizes.text("legend.fontsize", "small")
        width, height = 72 * self.figure.get_size_inches()
        room = width - 2 * _MARGIN, _LEGEND_SHARE * height
        if ax is not None:
            if not self.is_alone:
                width, height = placement.room_in(ax)
                room = width, _LEGEND_SHARE * height
            placement.put_legend_under(
                ax, legend_layout(entries, self._measurer, room, size), entries
            )
            return
        if not self._size:
            room = room[0], math.inf
        legend = legend_layout(entries, self._measurer, room, size)
        if not self._size:  # Beyond two rows, the figure grows.
            self.figure.set_figheight((height + max(legend.height - 3.5 * size, 0)) / 72)
        legend.put(self.figure, entries, loc="outside lower center")

    def _fit_axis_texts(self) -> None:
        for artist, options, ax, is_upright in self._axis_texts:
            width, height = placement.room_in(ax)
            room = height if is_upright else width
            write(artist, self._measurer.fitting(options, room, float(artist.get_fontsize())))

    def _space_markers(self) -> None:
        turns = list(dict.fromkeys(index for _, index in self._marked))
        gap = self.sizes.marker * max(_MARKER_GAP, 2 * len(turns))
        for line, index in self._marked:
            ax = line.axes
            assert isinstance(ax, Axes)
            count = max(int(placement.room_in(ax)[0] / gap), 2)
            shares = (np.arange(count) + (turns.index(index) + 0.5) / len(turns)) / count
            x = ax.xaxis.get_transform().transform(np.asarray(line.get_xdata(orig=False)))
            wanted = x[0] + shares * (x[-1] - x[0])
            line.set_markevery(np.unique(abs(x - wanted[:, np.newaxis]).argmin(axis=1)).tolist())

    def finish(self, entries: Sequence[LegendEntry]) -> Figure:
        self.label.refuse_unknown_names()
        if self.request.title is not None:
            self._put_users_title(Markup(self.request.title))
        self._fit_axis_texts()
        if entries:
            self._put_legend(entries)
        ax = self.request.ax or self._panels[0]
        if self.is_alone:  # The layout and the texts depend on each other.
            placement.lay_out(ax)
            self._fit_axis_texts()
            if self.figure.get_layout_engine() is None:  # An engine runs again when it is drawn.
                placement.lay_out(ax)
        self._space_markers()
        self.figure._repr_mimebundle_ = functools.partial(_close_once_shown, self.figure)  # type: ignore[attr-defined]
        return self.figure

    @contextlib.contextmanager
    def discarded_on_error(self) -> Iterator[None]:
        """So that a notebook shows no half-drawn figure under the message."""
        try:
            yield
        except Exception:
            if self._panels and self.request.ax is None:
                style.discard(self.figure)
            raise


def _insets(ax: Axes, count: int) -> list[Axes]:
    ax.set_axis_off()
    parts = [ax.inset_axes((0, k / count, 1, 0.72 / count)) for k in reversed(range(count))]
    for part in parts[:-1]:
        part.tick_params(labelbottom=False)
    return parts
