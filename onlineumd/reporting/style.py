"""One look for all figures, and users' text shown as typed."""

import functools
import io
import re
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib import dates, transforms
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd._replacing import replacing
from onlineumd.reporting import FORMATS
from onlineumd.reporting.fonts import find_fonts

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = ("", "o", "s", "^", "D", "v")
_LONGEST = 100
_POINTS = 5.6  # The width of a character at size 10.

Entries = list[tuple[Any, str]]  # A legend's samples and texts.


def look(index: int) -> dict[str, Any]:
    """A colour for each series, and markers once the colours run out."""
    lap, colour = divmod(index, len(COLOURS))
    return {"color": COLOURS[colour], "marker": _MARKERS[lap % len(_MARKERS)], "markersize": 4}


def new_figure(width: float, height: float) -> Figure:
    """Pyplot's if the user works with pyplot; otherwise one that needs no display."""
    if "matplotlib.pyplot" in sys.modules or "ipykernel" in sys.modules:
        from matplotlib import pyplot

        return pyplot.figure(figsize=(width, height), layout="constrained")
    return Figure((width, height), layout="constrained")


def canvas(ax: Axes | None) -> tuple[Figure, Axes]:
    if ax is None:
        ax = new_figure(6.8, 4.6).subplots()
    figure = ax.get_figure(root=True)
    assert figure is not None
    return figure, ax


def panels(ax: Axes | None, count: int) -> tuple[Figure, list[Axes]]:
    """One above the other, in a new figure or within the user's axes."""
    if ax is None:
        figure = new_figure(6.8, max(1.1 + 1.45 * count, 3.4))
        return figure, list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    if count == 1:
        return canvas(ax)[0], [ax]
    ax.set_axis_off()
    parts = [ax.inset_axes((0, k / count, 1, 0.72 / count)) for k in reversed(range(count))]
    for part in parts[:-1]:
        part.tick_params(labelbottom=False)
    return canvas(ax)[0], parts


def shortened(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def without_folders(text: str) -> str:
    quoted = re.sub(r"""(?<=[(=\s]["'])[^"']*[/\\]""", "", text)
    return re.sub(r"""[^\s"'(=,]*[/\\](?=[^\s/\\]*\.\w)""", "", quoted)


def _room(ax: Axes) -> tuple[float, float]:
    """In points."""
    figure, box = canvas(ax)[0], ax.get_window_extent()
    return 72 * box.width / figure.dpi, 72 * box.height / figure.dpi


def dress(ax: Axes, xlabel: str, ylabel: str, title: str = "") -> None:
    across, up = (max(int(points / _POINTS), 12) for points in _room(ax))
    if canvas(ax)[0].get_layout_engine() is None:
        up = int(0.7 * up)  # The legend will take the rest.
    for put, text, room in ((ax.set_xlabel, xlabel, across), (ax.set_ylabel, ylabel, up)):
        put(text if len(text) <= room else text.partition(" (")[0], parse_math=False)
    title = shortened(without_folders(title), across)
    ax.set_title(title, loc="left", fontsize="medium", parse_math=False, pad=3)
    if isinstance(ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        locator = dates.AutoDateLocator(minticks=2, maxticks=max(across // 8, 6))  # type: ignore[no-untyped-call]
        ax.xaxis.set(major_locator=locator, major_formatter=dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    elif xlabel.startswith(("round", "iteration")) and ax.get_xscale() == "linear":
        ax.locator_params("x", integer=True, nbins=max(across // 9, 2))
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)


def key(style: Any, **more: Any) -> Line2D:
    """A grey sample for the legend, to explain a line style."""
    return Line2D([], [], color="0.35", linestyle=style, linewidth=1.1, **more)


def _legend_under(ax: Axes, handles: list[Any], labels: list[str]) -> Any:
    """Within the place that the user gave, so that it covers no curve and no neighbour."""
    (width, height), figure = _room(ax), canvas(ax)[0]
    across = max(int(width / (0.7 * _POINTS)) - 6, 12)
    labels = [textwrap.fill(label, across) for label in labels]
    columns = max(1, across // (max(map(len, labels)) + 6))
    below = ax.transAxes + transforms.ScaledTranslation(0, -34 / 72, figure.dpi_scale_trans)
    where = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    box = ax.legend(handles, labels, ncols=columns, frameon=False, fontsize=7, **where)  # type: ignore[call-overload]
    if figure.get_layout_engine() is None:
        lines = sum(label.count("\n") + 1.3 for label in labels) / columns
        share, place = min((8.5 * lines + 38) / height, 0.7), ax.get_position()
        ax.set_position(place.shrunk(1, 1 - share).translated(0, share * place.height))
        ax.set_in_layout(True)
    return box


def _shown(figure: Figure, **formats: Any) -> None:
    """A notebook shows a cell's value, and then every figure that is still open."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot and "inline" in pyplot.get_backend():
        pyplot.close(figure)


def finish(ax: Axes, entries: Sequence[tuple[Any, str]], own_figure: bool) -> Figure:
    """Add the legend below, where it hides no curve."""
    handles = [handle for handle, _ in entries]
    labels = [shortened(without_folders(text)) for _, text in entries]
    figure = canvas(ax)[0]
    if entries and own_figure:
        columns = max(1, min(len(labels), 5, 100 // (max(map(len, labels)) + 8)))
        figure.set_figheight(figure.get_figheight() + 0.18 * max(len(labels) / columns - 2, 0))
        where = {"loc": "outside lower center", "frameon": False, "fontsize": "small"}
        box = figure.legend(handles, labels, ncols=columns, **where)  # type: ignore[call-overload]
    elif entries:
        box = _legend_under(ax, handles, labels)
    for text in box.get_texts() if entries else ():
        text.set_parse_math(False)
    find_fonts(figure)
    figure._repr_mimebundle_ = functools.partial(_shown, figure)  # type: ignore[attr-defined]
    return figure


def rendered(figure: Figure, kind: str = "png") -> bytes:
    figure.savefig(image := io.BytesIO(), format=kind, dpi=160)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
    return image.getvalue()


def save(figure: Figure, path: PathLike) -> None:
    kind = check.choice("plot format", Path(path).suffix[1:].lower(), FORMATS)
    with replacing(path) as file:
        file.write(rendered(figure, kind))
