"""Rows of text to numbers, cell by cell, with an exact place for every fault."""

import array
import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Iterator

import numpy as np

from onlineumd.errors import InputError
from onlineumd.tables import cells
from onlineumd.tables.columns import NumericTable, Options, Selection, note, place
from onlineumd.tables.layout import Layout, Row, find_layout

Lines = Callable[[], Iterator[Row]]
"""Starts again from the top at each call, and gives an empty row for an empty line."""

_PLAIN = {".": re.compile(r"[-+\d.eE;]*", re.ASCII), ",": re.compile(r"[-+\d,eE;]*", re.ASCII)}
_FOOTER = re.compile(r"(grand )?totals?|sum|summe|mean|average", re.IGNORECASE)
SAMPLE = 60


def trimmed(row: list[str]) -> list[str]:
    row = [cell.strip() for cell in row]
    while row and not row[-1]:
        row.pop()
    return row


class Grid:
    def __init__(self, origin: str, lines: Lines, options: Options) -> None:
        self.origin, self.lines, self.options = origin, lines, options
        sample = list(itertools.islice((row for row in lines() if row[1]), SAMPLE))
        self.layout: Layout = find_layout(origin, sample, options)
        layout = self.layout
        self.selection = Selection(origin, layout.names, layout.width, layout.words, options)

    def _body(self) -> Iterator[Row]:
        return (row for row in self.lines() if row[0] >= self.layout.start)

    def _place(self, line: int, position: int) -> str:
        names = self.layout.names or []
        return place(
            self.origin, f"line {line}", position, position < len(names) and names[position]
        )

    def decimal_mark(self, delimiter: str | None) -> str:
        """The first cell that makes sense only one way decides for the whole table."""
        doubt = None
        for line, row in self._body():
            for position in self.selection.numbers:
                cell = row[position] if position < len(row) else ""
                if "," in cell or "." in cell:
                    marks = [mark for mark in ".," if cells.parse(cell, mark) is not None]
                    if len(marks) == 1:
                        return marks[0]
                    if marks and not doubt and (delimiter == ";" or "," in cell):
                        doubt = line, position, cell
        if doubt and delimiter == ",":
            note(self.origin, f"read the comma in {doubt[2]!r} as a thousands separator")
        elif doubt:
            raise InputError(
                f"{self._place(*doubt[:2])}: {doubt[2]!r} could have a decimal mark or a thousands "
                'separator; give decimal="," or decimal="."'
            )
        return "."

    def read(self, decimal: str) -> NumericTable:
        numbers, label, width = self.selection.numbers, self.selection.label, self.layout.width
        values, lines, labels = array.array("d"), array.array("q"), []
        skipped: list[int] = []
        self._first_blank: int | None = None
        for line, row in self._body():
            if not row or (row[0].startswith("# ") and len(row) != width):
                skipped.append(line)
                continue
            if len(row) > width:
                raise InputError(
                    f"{self._place(line, width)}: the row has {len(row)} cells, not {width}"
                )
            found = len(row)
            row += [""] * (width - found)
            values.extend(self._numbers(line, [row[i] for i in numbers], decimal, found))
            lines.append(line)
            if label is not None:
                labels.append(row[label])
        if skipped := [line for line in skipped if line < lines[-1]]:
            note(
                self.origin, f"skipped {len(skipped)} empty or comment rows, from line {skipped[0]}"
            )
        return self.finish(np.frombuffer(values).reshape(len(lines), -1), labels, lines)

    def _numbers(self, line: int, picked: list[str], decimal: str, found: int) -> list[float]:
        if self._first_blank is None and _PLAIN[decimal].fullmatch(";".join(picked)):
            try:
                row = [float(cell.replace(",", ".")) for cell in picked]
                if math.isfinite(sum(row)):
                    return row
            except ValueError:
                pass
        row = []
        for position, cell in zip(self.selection.numbers, picked, strict=True):
            value = cells.parse(cell, decimal)
            if self.options.open_ended and len(row) == len(picked) - 1:
                if cells.is_missing(cell):
                    value, self._first_blank = math.nan, self._first_blank or line
                elif self._first_blank:
                    where = self._place(self._first_blank, position)
                    raise InputError(
                        f"{where}: the value is missing; only the last rows may lack one"
                    )
            if value is None:
                hint = f"; the row has {found} cells, not {self.layout.width}" * (position >= found)
                if line == self.layout.start and not self.layout.names and cells.is_word(cell):
                    hint = "; if this line is a header, give header=true"
                raise InputError(
                    f"{self._place(line, position)}: {cells.fault(cell, decimal)}{hint}"
                )
            row.append(value)
        return row

    def finish(
        self, values: np.ndarray, labels: list[str], lines: "array.array[int] | range"
    ) -> NumericTable:
        if labels and _FOOTER.fullmatch(labels[-1].rstrip(":")):
            where = self._place(lines[-1], self.selection.label or 0)
            raise InputError(
                f"{where}: {labels[-1]!r} looks like a summary, not a round; remove that row"
            )
        gaps = np.flatnonzero(np.array(lines) != self.layout.top + 1 + np.arange(len(lines)))
        gap = self.layout.top + 1 + int(gaps[0]) if len(gaps) else None
        return dataclasses.replace(
            self.selection.table(values, labels or None, lines), _first_gap=gap
        )
