"""A table for people, in each notation that they paste it into."""

import html
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from onlineumd._support.formats import aligned, on_one_line
from onlineumd.results.text.rounding import CellValue, column_texts

# For the width of a table on a page, in digits' widths. page.html has the same figures.
_WRAPPED = 16
_PADDING = 1.6
_BOLD = 1.15


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[CellValue]
    key: str | None = None  # Its name in the JSON, where the heading differs.

    def texts(self, digits: int | None = None) -> list[str]:
        return list(map(on_one_line, column_texts(self.cells, digits)))


def _kind_of(cell: str) -> str:
    """Its class on a page. Only a "long" one is wrapped, and that is never a number alone."""
    if cell == "-":
        return "empty"
    return "long" if len(cell) > _WRAPPED and re.search(r"[^\W\d]{3}", cell) else "short"


class TextTable:
    """The first column names the rows. Any other that has no value at all is left out."""

    def __init__(self, columns: Iterable[Column]) -> None:
        first, *others = columns
        filled = (each for each in others if any(cell is not None for cell in each.cells))
        self.columns = [first, *(filled if first.cells else others)]
        self.header = [on_one_line(column.heading) for column in self.columns]

    @classmethod
    def of_rows(cls, header: Sequence[str], rows: Sequence[Sequence[CellValue]]) -> "TextTable":
        return cls(Column(name, [row[k] for row in rows]) for k, name in enumerate(header))

    def _rows(self, most: int | None) -> tuple[list[tuple[str, ...]], int]:
        """The first so many as text, and how many are left."""
        shown = (Column(each.heading, each.cells[:most]).texts() for each in self.columns)
        rows = list(zip(*shown, strict=True))
        return rows, len(self.columns[0].cells) - len(rows)

    def text(self, most: int | None = None) -> str:
        rows, left = self._rows(most)
        text = aligned(self.header, rows)
        return f"{text}\n... and {left:,} more rows" if left else text

    def markdown(self) -> str:
        def line(cells: Sequence[str]) -> str:
            escaped = (re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", cell) for cell in cells)
            return f"| {' | '.join(escaped)} |\n"

        rule = "|:---|" + "---:|" * (len(self.header) - 1) + "\n"
        return line(self.header) + rule + "".join(map(line, self._rows(None)[0]))

    def width(self, most: int | None = None) -> int:
        """The least that a page must give it, in digits' widths. Words wrap, and numbers do not."""
        rows = self._rows(most)[0]
        total = 0.0
        for heading, *cells in zip(self.header, *rows, strict=True):
            words = _BOLD * max(map(len, heading.split()), default=0)
            texts = (_WRAPPED if _kind_of(cell) == "long" else len(cell) for cell in cells)
            total += max([words, *texts]) + _PADDING
        return math.ceil(total)

    def html(self, most: int | None = None) -> str:
        """Each cell carries its heading, for a page that is too narrow for columns."""

        def cell(heading: str, text: str) -> str:
            attributes = f'class="{_kind_of(text)}" data-heading="{html.escape(heading)}"'
            return f"<td {attributes}>{html.escape(text)}</td>"

        rows, left = self._rows(most)
        head = "".join(f"<th>{html.escape(heading)}</th>" for heading in self.header)
        body = "".join(f"<tr>{''.join(map(cell, self.header, row))}</tr>" for row in rows)
        more = f"<p>… and {left:,} more rows</p>" if left else ""
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"
