"""One look for all figures, and users' text shown as typed."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from onlineumd import _arguments as check
from onlineumd._files import PathLike, replacing

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = ("", "o", "s", "^", "D", "v")
SCALES = ("linear", "logx", "logy", "log")
_LONGEST = 70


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


def shortened(text: str, longest: int = _LONGEST) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def dress(ax: Axes, xlabel: str, ylabel: str, title: str = "") -> None:
    ax.set_xlabel(xlabel, parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    ax.set_title(shortened(title, 90), loc="left", fontsize="medium", parse_math=False)
    if xlabel.startswith(("round", "iteration")) and ax.get_xscale() == "linear":
        ax.locator_params("x", integer=True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="0.92", linewidth=0.6)
    ax.set_axisbelow(True)


def key(style: Any) -> Line2D:
    """A grey sample for the legend, to explain a line style."""
    return Line2D([], [], color="0.35", linestyle=style, linewidth=1.1)


def legend(ax: Axes, entries: Sequence[tuple[Any, str]], own_figure: bool) -> None:
    """Below the axes of a figure of ours, where it hides no curve; inside the user's own axes."""
    handles, labels = [handle for handle, _ in entries], [shortened(text) for _, text in entries]
    style: dict[str, Any] = {"frameon": False, "fontsize": "small"}
    if own_figure:
        columns = max(1, min(len(labels), 5, 100 // (max(map(len, labels)) + 8)))
        figure, _ = canvas(ax)
        figure.set_figheight(figure.get_figheight() + 0.18 * max(len(labels) / columns - 2, 0))
        box = figure.legend(handles, labels, loc="outside lower center", ncols=columns, **style)
    else:
        box = ax.legend(handles, labels, **style)
    for text in box.get_texts():
        text.set_parse_math(False)


def save(figure: Figure, path: PathLike) -> None:
    kind = check.choice("plot format", Path(path).suffix[1:].lower(), ("png", "pdf", "svg"))
    with replacing(path) as file:
        figure.savefig(file, format=kind, dpi=160)
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)
