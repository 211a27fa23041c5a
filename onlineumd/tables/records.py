"""Named columns of a file or a frame as text. The other columns may hold anything."""

import array
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array, unknown
from onlineumd._support.files import read_bytes
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.formats import containers
from onlineumd.tables.formats.frames import as_frame, texts_of
from onlineumd.tables.formats.grid import Grid
from onlineumd.tables.formats.text import plain_rows
from onlineumd.tables.structure.layout import Row
from onlineumd.tables.table import Options
from onlineumd.tables.text_column import TextColumn

_MOST_TITLES = 30
_CELLS_AT_ONCE = 2**16

Wanted = Callable[[str], bool]
"""Whether to keep the column of this name."""


def unpack(path: Any) -> bytes | Grid:
    """A file's text, or a workbook's cells."""
    content = read_bytes(path, containers.SIZE_LIMIT)
    origin, inner, _ = containers.unpacked(os.fspath(path), content, Options())
    if not isinstance(inner, bytes | Grid):
        raise InputError(f"{origin} is an array, which has no names for its columns")
    return inner


def rows_of(origin: str, content: bytes | Grid) -> Iterator[Row]:
    return content.lines() if isinstance(content, Grid) else plain_rows(origin, content)


def read_rows(path: Any) -> Iterator[Row]:
    return rows_of(os.fspath(path), unpack(path))


@dataclass(frozen=True, eq=False)
class Records:
    origin: str
    names: list[str]
    columns: dict[int, TextColumn]  # Those that were wanted, by their places.
    lines: Sequence[int]
    unit: str
    index: Any = None  # A frame's labels for its rows.

    def find(self, name: str) -> int | None:
        if self.names.count(name) == 1:
            return self.names.index(name)
        for fold in (str, str.casefold):
            found = [i for i, each in enumerate(self.names) if fold(each) == fold(name.strip())]
            if len(found) > 1:
                raise InputError(f"{self.origin} has {len(found)} columns named {brief(name)!r}")
            if found:
                return found[0]
        return None

    def has(self, name: str) -> bool:
        return self.find(name) is not None

    def texts(self, name: str) -> TextColumn:
        if (at := self.find(name)) is None:
            raise unknown(f"column in {self.origin},", name, self.names)
        return self.columns[at]

    def refuse(self, faulty: Array, name: str, fault: Callable[[str], str]) -> None:
        """Raise an error for the first faulty row, if any. `fault` words it, given the cell."""
        if faulty.any():
            row = int(faulty.argmax())
            place = f"{self.origin}, {self.unit} {self.lines[row]}, column {brief(name)}"
            raise InputError(f"{place}: {fault(self.texts(name)[row])}")

    def numbers(self, name: str, *, gaps: bool = False) -> Array:
        """With `gaps`, a missing value is NaN. Without, it is an error."""
        texts = self.texts(name)
        decimal = texts.decimal_mark()
        values = texts.numbers(decimal)
        faulty = np.isnan(values)
        if faulty.any():
            missing = texts.mapped(cells.is_missing, bool)
            self.refuse(faulty & ~missing, name, lambda cell: cells.fault(cell, decimal))
            if not gaps:
                self.refuse(missing, name, lambda cell: "the value is missing")
        return values


def from_rows(
    origin: str, header: list[str], rows: Iterable[tuple[int, Sequence[str]]], wanted: Wanted
) -> Records:
    """Each row comes with its line number, and may stop short."""
    columns = {at: TextColumn() for at, name in enumerate(header) if wanted(name)}
    lines = array.array("I")
    remaining = iter(rows)
    while block := list(itertools.islice(remaining, _CELLS_AT_ONCE // len(header) + 1)):
        lines.extend(line for line, _ in block)
        for at, column in columns.items():
            column.extend([row[at] if at < len(row) else "" for _, row in block])
    if not lines:
        raise InputError(f"{origin} has no rows under a header")
    return Records(origin, header, columns, lines, "line")


def from_text(origin: str, content: bytes | Grid, expected: str, wanted: Wanted) -> Records:
    """The header is the first line that has the name `expected`, or else the first."""
    rows = ((line, row) for line, row in rows_of(origin, content) if row)
    first = list(itertools.islice(rows, _MOST_TITLES))
    if not first:
        raise InputError(f"{origin} has no rows under a header")
    tops = (k for k, (_, row) in enumerate(first) if expected.lower() in map(str.lower, row))
    top = next(tops, 0)
    header = first[top][1]

    def body() -> Iterator[Row]:
        for line, row in itertools.chain(first[top + 1 :], rows):
            if len(row) > header.written:
                raise InputError(
                    f"{origin}, line {line}: the row has {len(row)} cells, not {header.written}"
                )
            yield line, row

    return from_rows(origin, list(header), body(), wanted)


def from_frame(origin: str, source: Any, wanted: Wanted) -> Records:
    """Of any frame, or of a list with a dict for each row."""
    if isinstance(source, list) and source and isinstance(source[0], dict):
        source = {key: [row.get(key) for row in source] for key in source[0]}
    frame = as_frame(origin, source)
    if frame is None:
        raise InputError(f"{origin} must be a file or a data frame")
    if not len(frame):
        raise InputError(f"{origin} has no rows")
    names = texts_of(frame.columns)
    columns = {at: TextColumn() for at, name in enumerate(names) if wanted(name)}
    for at, column in columns.items():
        for start in range(0, len(frame), _CELLS_AT_ONCE):
            column.extend(texts_of(frame.iloc[start : start + _CELLS_AT_ONCE, at]))
    return Records(origin, names, columns, range(1, len(frame) + 1), "row", frame.index)
