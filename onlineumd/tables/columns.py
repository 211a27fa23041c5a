"""A table of numbers, and the choice of its columns."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._arguments import Array, unknown
from onlineumd.errors import InputError

_CLOCKS = re.compile(r"date|dates|datum|fecha|datetime|timestamp|unnamed: \d+")
_COUNTERS = re.compile(
    r"|#|t|i|n|no\.?|nr\.?|id|idx|index|rounds?|row|step|iter|iteration|trial|period|obs|time|"
    r"hour|day|week|month|year"
)
_SURE_COUNT = 4  # So many consecutive integers make a counter even without a telling name.


def note(origin: str, message: str) -> None:
    """Say what was skipped or assumed. By default, this goes to standard error."""
    logging.getLogger("onlineumd").warning("%s: %s", origin, message)


@dataclass(frozen=True)
class Options:
    columns: Any = None
    member: str | None = None
    header: bool | None = None
    index: Any = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    target: Any = None  # This column comes last.
    open_ended: bool = False  # The last column may end in blanks, which are read as NaN.


@dataclass(frozen=True, eq=False)
class NumericTable:
    """`values` has a row per round. `names` are the columns', and `labels` the rows', if any."""

    values: Array
    names: list[str] | None
    labels: list[str] | None
    label_name: str | None
    origin: str
    _positions: Sequence[int]
    _lines: Sequence[int] | None = None
    _first_gap: int | None = None  # The first empty line among the data.

    def _cell(self, row: int, column: int) -> str:
        line = f"row {row + 1}" if self._lines is None else f"line {self._lines[row]}"
        return place(self.origin, line, self._positions[column], self.names and self.names[column])


def place(origin: str, line: str, position: int, name: Any) -> str:
    return f"{origin}, {line}, column {position + 1}" + (f" ({name})" if name else "")


def _positions(origin: str, wanted: Any, names: list[str] | None, width: int) -> list[int]:
    """Names in any letter case, positions from 0, or ranges like "0:280"."""
    if not isinstance(wanted, str) and np.iterable(wanted):
        return [position for item in wanted for position in _positions(origin, item, names, width)]
    if isinstance(wanted, str):
        for fold in (str, str.casefold):
            found = [i for i, name in enumerate(names or ()) if fold(name) == fold(wanted.strip())]
            if len(found) > 1:
                raise InputError(
                    f"{origin} has {len(found)} columns named {wanted!r}: give a position"
                )
            if found:
                return found
        if span := re.fullmatch(r"(-?\d+)?:(-?\d+)?", wanted):
            start, stop = (None if end is None else int(end) for end in span.groups())
            return list(range(width)[start:stop])
        if not re.fullmatch(r"-?\d+", wanted):
            if names is None:
                raise InputError(f"{origin} has no header, so give column {wanted!r} by position")
            raise unknown(f"column in {origin},", wanted, names)
        wanted = int(wanted)
    if not isinstance(wanted, int | np.integer) or not -width <= wanted < width:
        raise InputError(f"{origin} has columns 0 to {width - 1}, and no column {wanted!r}")
    return [int(wanted) % width]


class Selection:
    """Which columns hold the numbers, and which one labels the rows."""

    def __init__(
        self, origin: str, names: list[str] | None, width: int, words: list[int], options: Options
    ) -> None:
        self.origin, self.names, self.options = origin, names, options
        self.label: int | None = None
        target = [] if options.target is None else _positions(origin, options.target, names, width)
        if len(target) > 1:
            raise InputError(f"{origin}: the target must be one column")
        if options.index is not None and options.index is not False:
            self.label = _positions(
                origin, 0 if options.index is True else options.index, names, width
            )[0]
        if options.columns is None:
            numbers = [i for i in range(width) if i != self.label and i not in words]
        else:
            numbers = _positions(origin, options.columns, names, width)
        self.numbers = [i for i in numbers if i not in target] + target
        spare = [i for i in words if i not in self.numbers and i != self.label]
        if spare and options.index is None:
            self.label = spare.pop(0)
            note(origin, f"took {self._called(self.label)} as the index")
        for position in spare if options.columns is None else ():
            note(origin, f"skipped {self._called(position)}, which holds text")
        self.features = len(self.numbers) - len(target)
        if not self.features:
            raise InputError(
                f"{origin} has no column of numbers" + " beside the target" * len(target)
            )

    def _called(self, position: int) -> str:
        name = self.names and self.names[position]
        return f"column {position + 1}" + (f" ({name})" if name else "")

    def _counts(self, position: int, column: Array) -> bool:
        """Whether a numeric column only counts the rounds or tells the time."""
        name = None if self.names is None else self.names[position].lower()
        if name and _CLOCKS.fullmatch(name):
            return True
        named = name is not None and bool(_COUNTERS.fullmatch(name))
        if not (named or position == 0) or (column != np.round(column)).any():
            return False
        steps = np.diff(column)
        if named:
            return bool((steps > 0).all() and (len(steps) or column[0] in (0, 1)))
        dated = ((column > 19000100) & (column < 21001232)).all() and (steps > 0).all()
        if len(steps) > 1 and (dated or (steps == 1).all()):
            if len(column) >= _SURE_COUNT:
                return True
            note(self.origin, f"kept {self._called(0)} as data; if it counts rounds, give index=0")
        return False

    def table(
        self,
        values: Array,
        labels: list[str] | None,
        lines: Sequence[int] | None,
        guess: bool = True,
    ) -> NumericTable:
        """The finished table, less any counter that the user did not ask for."""
        positions, label = self.numbers, self.label
        if guess and self.options.columns is None and self.options.index is None:
            counters = [k for k in range(self.features) if self._counts(positions[k], values[:, k])]
            counters = counters[: self.features - 1]
            for k in counters:
                note(
                    self.origin,
                    f"took {self._called(positions[k])} as an index; index=false keeps it",
                )
            if counters:
                if labels is None:
                    label = positions[counters[0]]
                    labels = [f"{value:.15g}" for value in values[:, counters[0]]]
                values = np.delete(values, counters, axis=1)
                positions = [each for k, each in enumerate(positions) if k not in counters]
        names = self.names and [self.names[i] or f"column {i + 1}" for i in positions]
        label_name = self.names[label] if self.names and label is not None else None
        return NumericTable(
            values, names, labels, label_name or None, self.origin, positions, lines
        )
