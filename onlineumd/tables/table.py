"""A table of numbers, and what its reader was asked for."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.errors import InputError, brief
from onlineumd.tables.times import Times

IN_MEMORY = "the table"  # The origin of a table that is no file.


class KeyFinder(Protocol):
    """A caller's way to find the columns that tell the rows of a long table apart.

    `selection` and `labels` are those of `structure/assemble.py`.
    """

    def key_columns(self, selection: Any) -> list[int]:
        """The positions of those that must be read as text, whatever they hold."""

    def keyed(
        self, selection: Any, table: NumericTable, labels: list[Any], texts: dict[int, list[str]]
    ) -> KeyedTable | None:
        """None if the table needs no keys. It may raise `ReadAgain`."""


class KeyedTable(NamedTuple):
    table: NumericTable  # With its `_keys`.
    shown: list[Any]  # The labels that spell the rows' dates.
    used: list[Any]  # Those that went into the other keys.


class ReadAgain(Exception):
    """Some key columns were read as numbers, which turns 01 into 1. This finder names them."""

    def __init__(self, key_finder: KeyFinder) -> None:
        self.key_finder = key_finder


@dataclass(frozen=True)
class Options:
    columns: Any = None
    member: str | None = None
    header: bool | None = None
    index: Any = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    order: str | None = None
    dayfirst: bool | None = None
    target: Any = None  # This column comes last.
    features: bool = False  # Calendar and identifier columns are data.
    row_names: bool = False  # With index=False, a column of words still labels the rows.
    classes: bool = False  # The target is read as text, into `_classes`.
    key_finder: KeyFinder | None = None


@dataclass(frozen=True, eq=False)
class NumericTable:
    """What `read_table` returns.

    Attributes:
        values: the numbers, with a row for each round.
        names: those of the columns, if they have any.
        labels: those of the rows, such as dates, if they have any.
        label_name: the name of the column that held the labels.
        origin: the file, for messages.
    """

    values: Array
    names: list[str] | None
    labels: list[str] | None
    label_name: str | None
    origin: str
    _positions: Sequence[int]
    _lines: Array  # Each row's number in its file or frame, from 1.
    _unit: str = "row"  # Or "line".
    _times: Times | None = None
    _series: tuple[str, list[str]] | None = None  # A column that names several series.
    _index: Sequence[int] | None = None  # A pandas frame's, if it is one of distinct integers.
    _classes: list[str] | None = None
    _pivoted: bool = False
    _first_gap: int | None = None  # The first empty line among the data.
    _percentages: frozenset[int] = frozenset()  # The positions of columns with percent signs.
    _keys: Any = None  # What a `KeyFinder` found. Its `take(rows)` picks some rows.

    def _dates(self) -> Array | None:
        """In microseconds since 1970, if every row has one."""
        times = self._times
        return times.values if times and times.dated and not np.isnan(times.values).any() else None

    def _row(self, row: int) -> str:
        return f"{self.origin}, {self._unit} {self._lines[row]}"

    def _cell(self, row: int, column: int) -> str:
        name = self.names and self.names[column]
        return f"{self._row(row)}, {called(self._positions[column], name)}"

    def _name(self, column: int) -> str:
        return brief(self.names[column]) if self.names else called(self._positions[column], None)

    def _take(self, rows: Array) -> Self:
        picked = rows.tolist()
        return dataclasses.replace(
            self,
            values=self.values[rows],
            labels=self.labels and [self.labels[i] for i in picked],
            _lines=self._lines[rows],
            _index=None,
            _classes=self._classes and [self._classes[i] for i in picked],
            _times=self._times and self._times.take(rows),
            _keys=self._keys and self._keys.take(rows),
            _series=self._series and (self._series[0], [self._series[1][i] for i in picked]),
        )

    def _keep(self, columns: Sequence[int]) -> Self:
        return dataclasses.replace(
            self,
            values=self.values.take(columns, axis=1),
            names=self.names and [self.names[i] for i in columns],
            _positions=[self._positions[i] for i in columns],
        )

    def _require_complete(self, advice: str = "") -> Self:
        if np.isnan(self.values).any():
            row, column = np.argwhere(np.isnan(self.values))[0]
            where = self._cell(row, column)
            if self._pivoted and self.labels:
                where = f"{self.origin}, {self._name(column)} at {brief(self.labels[row])}"
            raise InputError(f"{where}: the value is missing{advice}")
        return self


def called(position: int, name: Any) -> str:
    return f"column {position + 1}" + (f" ({brief(name)})" if name else "")
