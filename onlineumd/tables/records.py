"""Named columns of a file or a frame as text. The other columns may hold anything."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._arguments import Array, unknown
from onlineumd._files import read_bytes
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells, containers
from onlineumd.tables.frames import as_frame, texts_of
from onlineumd.tables.grid import Grid
from onlineumd.tables.layout import Row
from onlineumd.tables.table import Options
from onlineumd.tables.text import plain_rows

_MOST_TITLES = 30


def read_rows(path: Any) -> Iterator[Row]:
    content = read_bytes(path, containers.SIZE_LIMIT)
    origin, inner, _ = containers.unpacked(os.fspath(path), content, Options())
    if not isinstance(inner, bytes | Grid):
        raise InputError(f"{origin} is an array, which has no names for its columns")
    return inner.lines() if isinstance(inner, Grid) else plain_rows(origin, inner)


@dataclass(frozen=True, eq=False)
class Records:
    origin: str
    names: list[str]
    rows: Sequence[Sequence[str]]
    lines: Sequence[int]
    unit: str

    def find(self, name: str) -> int | None:
        for fold in (str, str.casefold):
            found = [i for i, each in enumerate(self.names) if fold(each) == fold(name.strip())]
            if len(found) > 1:
                raise InputError(f"{self.origin} has {len(found)} columns named {brief(name)!r}")
            if found:
                return found[0]
        return None

    def texts(self, name: str) -> list[str]:
        if (at := self.find(name)) is None:
            raise unknown(f"column in {self.origin},", name, self.names)
        return [row[at] if at < len(row) else "" for row in self.rows]

    def place(self, row: int, name: str) -> str:
        return f"{self.origin}, {self.unit} {self.lines[row]}, column {brief(name)}"

    def numbers(self, name: str) -> Array:
        texts = self.texts(name)
        distinct = dict.fromkeys(texts)
        plain = sum(cells.parse(text, ".") is not None for text in distinct)
        comma = any("," in text and cells.parse(text, ".") is None for text in distinct)
        decimal = (
            "," if comma and sum(cells.parse(t, ",") is not None for t in distinct) > plain else "."
        )
        values = {text: cells.parse(text, decimal) for text in distinct}
        for text in (text for text, value in values.items() if value is None):
            fault = "the value is missing" if cells.is_missing(text) else cells.fault(text, decimal)
            raise InputError(f"{self.place(texts.index(text), name)}: {fault}")
        return np.array([values[text] for text in texts])

    def only(self, kept: Sequence[int]) -> "Records":
        rows, lines = [self.rows[i] for i in kept], [self.lines[i] for i in kept]
        return Records(self.origin, self.names, rows, lines, self.unit)


def read_records(source: Any, expected: str) -> Records:
    """The header is the first line that has the name `expected`, or else the first."""
    if not isinstance(source, str | os.PathLike):
        listed = isinstance(source, list) and source and isinstance(source[0], dict)
        frame = as_frame(
            "the log", {k: [row.get(k) for row in source] for k in source[0]} if listed else source
        )
        if frame is None:
            raise InputError("the log must be a file or a data frame")
        columns = [texts_of(column) for _, column in frame.items()]
        rows = list(zip(*columns, strict=True))
        return Records("the log", texts_of(frame.columns), rows, range(1, len(rows) + 1), "row")
    found = [(line, row) for line, row in read_rows(source) if row]
    tops = (
        k
        for k, (_, row) in enumerate(found[:_MOST_TITLES])
        if expected.lower() in map(str.lower, row)
    )
    top, origin = next(tops, 0), os.fspath(source)
    if len(found) < top + 2:
        raise InputError(f"{origin} has no rows under a header")
    header, body = found[top][1], found[top + 1 :]
    for line, row in body:
        if len(row) > header.written:
            raise InputError(
                f"{origin}, line {line}: the row has {len(row)} cells, not {header.written}"
            )
    return Records(
        origin, list(header), [row for _, row in body], [line for line, _ in body], "line"
    )
