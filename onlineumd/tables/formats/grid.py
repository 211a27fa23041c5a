"""Rows of text to numbers, cell by cell, with an exact place for every fault."""

import array
import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.tables import cells
from onlineumd.tables.structure.assemble import assemble
from onlineumd.tables.structure.columns import Selection
from onlineumd.tables.structure.layout import Row, find_layout, is_comment
from onlineumd.tables.table import NumericTable, Options

Lines = Callable[[], Iterator[Row]]
"""Starts again from the top at each call, and gives an empty row for an empty line."""

_PLAIN = {".": re.compile(r"[-+\d.eE;]*", re.ASCII), ",": re.compile(r"[-+\d,eE;]*", re.ASCII)}
SAMPLE = 60


class _LateText(Exception):
    """A column that began empty turns out to hold remarks."""


class Grid:
    def __init__(self, origin: str, lines: Lines, options: Options) -> None:
        self.origin = origin
        self.lines = lines
        self.options = options
        sample = list(itertools.islice((row for row in lines() if row[1]), SAMPLE))
        self.layout = find_layout(origin, sample, options)
        self._select(self.layout.words)

    def _select(self, words: list[int]) -> None:
        layout = self.layout
        self.selection = Selection(
            self.origin, layout.names, layout.width, words, self.options, layout.groups
        )

    def _body(self) -> Iterator[Row]:
        return (row for row in self.lines() if row[0] >= self.layout.start)

    def _place(self, line: int, position: int) -> str:
        return f"{self.origin}, line {line}, {self.selection.called(position)}"

    def decimal_mark(self, delimiter: str | None, most_rows: int | None = None) -> str:
        """The first cell that makes sense only one way decides for the whole table."""
        doubts: dict[str, tuple[int, int, str]] = {}
        for line, row in itertools.islice(self._body(), most_rows):
            for position in self.selection.numbers:
                cell = row[position] if position < len(row) else ""
                if ("," in cell or "." in cell) and not isinstance(cell, cells.Typed):
                    marks = [mark for mark in ".," if cells.parse(cell, mark) is not None]
                    if len(marks) == 1:
                        return marks[0]
                    if marks:
                        doubts.setdefault("," if "," in cell else ".", (line, position, cell))
        doubt = doubts.get(",") or doubts.get(".")
        if doubt and "," in doubts and delimiter == ",":
            note(self.origin, f"read the comma in {doubt[2]!r} as a thousands separator")
        elif doubt and ("," in doubts or delimiter == ";"):
            raise InputError(
                f"{self._place(*doubt[:2])}: {doubt[2]!r} could have a decimal mark or a thousands "
                'separator; give decimal="," or decimal="."'
            )
        elif doubt and delimiter != ",":
            advice = 'if it separates thousands, give decimal=","'
            note(self.origin, f"read the point in {doubt[2]!r} as a decimal mark; {advice}")
        return "."

    def read(self, decimal: str) -> NumericTable:
        while True:
            try:
                return self._read(cells.Converter(self.origin, decimal, self._place))
            except _LateText as late:
                self._select([*self.selection.words, late.args[0]])

    def _read(self, converter: cells.Converter) -> NumericTable:
        numbers = self.selection.numbers
        width = self.layout.width
        values = array.array("d")
        lines = array.array("q")
        texts: dict[int, list[str]] = {position: [] for position in self.selection.texts}
        skipped: list[int] = []
        # A last target that is not known yet may go without its delimiter.
        needed = max(numbers[: len(numbers) - len(self.selection.target)]) + 1
        self._blank = self.layout.blank.difference(self.selection.target)
        for line, row in self._body():
            if not row or is_comment(row, width) or row[0] == "#":
                skipped.append(line)
                continue
            if len(row) > width or row.written < needed:
                count = len(row) if len(row) > width else row.written
                where = self._place(line, min(count, width))
                raise InputError(f"{where}: the row has {count} cells, not {width}")
            padded = row + [""] * (width - len(row))
            values.extend(self._numbers(line, [padded[i] for i in numbers], converter))
            lines.append(line)
            for position, column in texts.items():
                column.append(str(padded[position]))
        if not lines:
            raise InputError(f"{self.origin} has no rows of numbers")
        if skipped := [line for line in skipped if line < lines[-1]]:
            note(
                self.origin, f"skipped {len(skipped)} empty or comment rows, from line {skipped[0]}"
            )
        table = np.frombuffer(values).reshape(len(lines), -1)
        converter.conclude(table, numbers)
        return dataclasses.replace(
            self.finish(table, texts, lines), _percentages=converter.in_percent
        )

    def _numbers(self, line: int, picked: list[str], converter: cells.Converter) -> list[float]:
        if not self._blank and _PLAIN[converter.decimal].fullmatch(";".join(picked)):
            try:
                row = [float(cell.replace(",", ".")) for cell in picked]
                if math.isfinite(sum(row)):
                    return row
            except ValueError:
                pass
        row = []
        for position, cell in zip(self.selection.numbers, picked, strict=True):
            value = converter.number(cell, line, position) if cell else math.nan
            if value is None:
                if position in self._blank and self.options.columns is None and cells.is_word(cell):
                    raise _LateText(position)
                first = line == self.layout.start and not self.layout.names and cells.is_word(cell)
                hint = "; if this line is a header, give header=true" if first else ""
                fault = cells.fault(cell, converter.decimal)
                raise InputError(f"{self._place(line, position)}: {fault}{hint}")
            if not math.isnan(value):
                self._blank.discard(position)
            row.append(value)
        return row

    def finish(self, values: np.ndarray, texts: dict[int, list[str]], lines: Any) -> NumericTable:
        numbered = np.asarray(lines)
        expected = self.layout.top + 1 + np.arange(len(lines))
        gap = next((int(line) for line in expected[numbered != expected]), None)
        return dataclasses.replace(assemble(self.selection, values, texts, lines), _first_gap=gap)
