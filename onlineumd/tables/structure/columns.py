"""The choice of a table's columns, before its numbers are read."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from onlineumd._support.arguments import unknown
from onlineumd.errors import InputError, brief
from onlineumd.tables.structure.roles import is_clock_name, is_label_name
from onlineumd.tables.table import Options, called

_LEADING_CODES = 3  # So many first columns may name the series, when others were chosen as data.


class UnknownColumn(InputError):
    """The name may yet be that of a series in a long table."""


def positions(
    origin: str, wanted: Any, names: list[str] | None, width: int, groups: Sequence[list[str]] = ()
) -> list[int]:
    """Names in any letter case, positions from 0, or ranges like "0:280"."""
    if not isinstance(wanted, str) and np.iterable(wanted):
        return [found for item in wanted for found in positions(origin, item, names, width, groups)]
    if isinstance(wanted, str):
        for level in (names or [], *groups):
            for fold in (str, str.casefold):
                found = [i for i, name in enumerate(level) if fold(name) == fold(wanted.strip())]
                if len(found) > 1 and level is names:
                    raise InputError(
                        f"{origin} has {len(found)} columns named {wanted!r}: give a position"
                    )
                if found:
                    return found
        if span := re.fullmatch(r"(-?\d{1,9})?:(-?\d{1,9})?", wanted):
            start, stop = (None if end is None else int(end) for end in span.groups())
            return list(range(width)[start:stop])
        if not re.fullmatch(r"-?\d{1,9}", wanted):
            if names is None:
                raise UnknownColumn(
                    f"{origin} has no header, so give column {wanted!r} by position"
                )
            raise UnknownColumn(str(unknown(f"column in {origin},", wanted, names)))
        wanted = int(wanted)
    if not isinstance(wanted, int | np.integer) or not -width <= wanted < width:
        raise InputError(f"{origin} has columns 0 to {width - 1}, and no column {brief(wanted)}")
    return [int(wanted) % width]


class Selection:
    """`numbers` are the columns to read as numbers, the target last. `texts` may label the rows."""

    def __init__(
        self,
        origin: str,
        names: list[str] | None,
        width: int,
        words: list[int],
        options: Options,
        groups: Sequence[list[str]] = (),
    ) -> None:
        self.origin = origin
        self.names = names
        self.options = options
        self.words = set(words)

        self._width = width
        self._groups = groups

        def find(wanted: Any) -> list[int]:
            return positions(origin, wanted, names, width, groups)

        self.target = [] if options.target is None else find(options.target)
        if len(self.target) > 1:
            raise InputError(f"{origin}: the target must be one column")
        self.index: list[int] = []
        if options.index is None:
            self.words |= {i for i, name in enumerate(names or ()) if self._is_clock(name)}
        elif options.index is not False:
            self.index = find(0 if options.index is True else options.index)
        elif options.row_names:
            self.index = sorted(self.words)[:1]
        if options.columns is None:
            numbers = [i for i in range(width) if i not in self.index and i not in self.words]
        else:
            numbers = find(options.columns)
        self.keys = self._key_columns()
        self.words.update(self.keys)
        numbers = [i for i in numbers if i not in self.keys]
        self.numbers = [i for i in numbers if i not in self.target] + self.target
        if len(self.numbers) == len(self.target):
            beside = " beside the target" if self.target else ""
            raise InputError(f"{origin} has no column of numbers{beside}")
        self.texts = self.index + [i for i in self.keys if i not in self.index]
        if options.index is None:
            leading = _LEADING_CODES if options.key_finder else 1
            self.texts = [
                i
                for i in sorted(set(range(width)).difference(self.numbers))
                if i in self.words or i < leading or (names and is_label_name(names[i]))
            ]

        self.classes: int | None = None
        if options.classes:
            self.classes = self.numbers.pop()
            self.target = []
            self.texts = sorted({*self.texts, self.classes})

    def places_of(self, wanted: Any) -> list[int]:
        """None for a name that the header lacks, since a frame's index may have it."""
        try:
            return positions(self.origin, wanted, self.names, self._width, self._groups)
        except UnknownColumn:
            return []

    def _key_columns(self) -> list[int]:
        finder = self.options.key_finder
        places = finder.key_columns(self) if finder else []
        return [i for i in dict.fromkeys(places) if i not in self.target]

    def _is_clock(self, name: str) -> bool:
        """Among features, a `build_date` is one more of them."""
        return is_clock_name(name) and (name.isalpha() or not self.options.features)

    def name(self, position: int) -> str | None:
        return self.names[position] if self.names and position < len(self.names) else None

    def called(self, position: int) -> str:
        return called(position, self.name(position))
