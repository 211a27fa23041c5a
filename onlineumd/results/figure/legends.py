"""A legend under the axes, where it hides no curve, and no larger than the figure can spare."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from onlineumd.results.figure import style
from onlineumd.results.figure.labels import TextMeasurer, write

_MOST_COLUMNS = 5
_SMALLEST = 6.0  # Points. Journals ask for no less.
_SPACINGS = {  # In units of the font's size.
    "handlelength": 2.0,
    "handletextpad": 0.5,
    "columnspacing": 1.1,
    "labelspacing": 0.3,
    "borderpad": 0.2,
    "borderaxespad": 0.2,
}
_LINE = 1.2


class LegendEntry(NamedTuple):
    sample: Any  # A line, a bar or a band.
    text: str
    short: str | None = None  # For where room is scarce.


def _spacings() -> dict[str, float]:
    return {key: style.unless_set(f"legend.{key}", ours) for key, ours in _SPACINGS.items()}


@dataclass(frozen=True)
class LegendLayout:
    texts: list[str]
    columns: int
    size: float
    height: float  # In points, like the size.

    def put(self, owner: Figure | Axes, entries: Sequence[LegendEntry], **where: Any) -> Legend:
        options: dict[str, Any] = _spacings() | where
        legend = owner.legend(
            [entry.sample for entry in entries],
            ["text"] * len(entries),  # Matplotlib would hide a name that starts with "_".
            ncols=self.columns,
            fontsize=self.size,
            frameon=style.unless_set("legend.frameon", False),
            **options,
        )
        for artist, text in zip(legend.get_texts(), self.texts, strict=True):
            write(artist, text)
        return legend


def _laid_out(texts: list[str], measurer: TextMeasurer, width: float, size: float) -> LegendLayout:
    """In as few rows as fit the width."""
    gaps = {key: size * gap for key, gap in _spacings().items()}
    sample = gaps["handlelength"] + gaps["handletextpad"]
    room = width - 2 * gaps["borderpad"]
    texts = [measurer.wrapped(text, room - sample, size) for text in texts]
    widths = np.array([sample + measurer.width(text, size) for text in texts])

    def fits(count: int) -> bool:
        widest = sum(column.max() for column in np.array_split(widths, count))
        return bool(widest + (count - 1) * gaps["columnspacing"] <= room)

    counts = filter(fits, range(1, min(len(texts), _MOST_COLUMNS) + 1))
    columns = min(counts, key=lambda count: math.ceil(len(texts) / count), default=1)
    heights = [_LINE * size * (1 + text.count("\n")) + gaps["labelspacing"] for text in texts]
    tallest = max(column.sum() for column in np.array_split(np.array(heights), columns))
    return LegendLayout(texts, columns, size, float(tallest) + 2 * gaps["borderpad"])


def legend_layout(
    entries: Sequence[LegendEntry], measurer: TextMeasurer, room: tuple[float, float], size: float
) -> LegendLayout:
    """To keep within the room's height it takes the short texts, and then a smaller font."""
    width, height = room
    short = [entry.short or entry.text for entry in entries]
    attempts = [([entry.text for entry in entries], size), (short, size)]
    if not style.is_set("legend.fontsize") and size > _SMALLEST:
        attempts.append((short, max(0.8 * size, _SMALLEST)))
    for texts, font in attempts:
        found = _laid_out(texts, measurer, width, font)
        if found.height <= height:
            break
    return found
