"""Colours, sizes and files. A setting of Matplotlib's that the user has changed always wins."""

import contextlib
import io
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import font_scalings

from onlineumd._support import arguments as check
from onlineumd._support.atomic_write import replacing
from onlineumd._support.files import PathLike
from onlineumd.results import FORMATS

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MARKERS = "os^DvXP<>"  # One more than the colours, so that the pairs repeat late.
_NARROW = 4.5  # Inches. One column of a paper is less.
_ON_PAGES = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.92",
    "grid.linewidth": 0.6,
    "savefig.dpi": 160,
}


def setting(key: str) -> Any:
    return cast(dict[str, Any], matplotlib.rcParams)[key]


def is_set(key: str) -> bool:
    return bool(setting(key) != cast(dict[str, Any], matplotlib.rcParamsDefault)[key])


def unless_set(key: str, ours: Any) -> Any:
    return setting(key) if is_set(key) else ours


def look(index: int) -> dict[str, Any]:
    """A colour for each series, and a marker that tells it apart in greyscale."""
    ours = {"color": COLOURS[index % len(COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}
    cycle = list(unless_set("axes.prop_cycle", [{}]))
    return ours | cycle[index % len(cycle)]


@dataclass(frozen=True)
class Sizes:
    """In points."""

    font: float
    line: float
    marker: float

    @classmethod
    def at_width(cls, inches: float) -> "Sizes":
        ours = cls(8, 1.1, 4) if inches < _NARROW else cls(10, 1.5, 5)
        return cls(
            font=unless_set("font.size", ours.font),
            line=unless_set("lines.linewidth", ours.line),
            marker=unless_set("lines.markersize", ours.marker),
        )

    def text(self, key: str, ours: str = "medium") -> float:
        """For a setting such as "legend.fontsize"."""
        size = unless_set(key, ours)
        return self.font * font_scalings[size] if isinstance(size, str) else float(size)


def discard(figure: Figure) -> None:
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close(figure)


@contextlib.contextmanager
def _page_style() -> Iterator[None]:
    """For the files that we write ourselves. Entering it changes Matplotlib's global settings."""
    ours: dict[Any, Any] = {key: value for key, value in _ON_PAGES.items() if not is_set(key)}
    with matplotlib.rc_context(ours):
        yield


def _rendered(figure: Figure, kind: str) -> bytes:
    figure.savefig(image := io.BytesIO(), format=kind)
    discard(figure)
    return image.getvalue()


def images(figures: Iterable[tuple[str, Figure]]) -> dict[str, bytes]:
    """PNGs by name. The figures must be made as they are asked for, to get the pages' style."""
    with _page_style():
        return {name: _rendered(figure, "png") for name, figure in figures}


def save(plot: Callable[[], Figure], path: PathLike) -> None:
    kind = check.choice("plot format", Path(path).suffix[1:].lower(), FORMATS)
    with _page_style():
        image = _rendered(plot(), kind)
    with replacing(path) as file:
        file.write(image)
