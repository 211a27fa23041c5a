"""The contexts of a log: numbers, categories and gaps, which become features a block at a time."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from onlineumd._support.arguments import Array, fits_in_memory
from onlineumd._support.notes import note
from onlineumd.apps.live.logs.own_log import (
    CONTEXT,
    MORE_CONTEXT,
    Value,
    category_in,
    value_cell,
)
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.records import Records
from onlineumd.tables.text_column import TextColumn

Rows = slice | Array
_MOST_CATEGORIES = 100
_MOST_COUNTED = 20_000  # Later categories are not even candidates, so that memory stays bounded.
_MOST_LATER_KEYS = 100


def category_feature(key: str, category: str) -> str:
    return f"{key}={category}"


def missing_feature(key: str) -> str:
    return f"{key} is missing"


@dataclass(frozen=True, eq=False)
class Key:
    """One column. In a live agent's log, it may have numbers in some rows and words in others."""

    name: str
    numbers: Array | None  # NaN in rows that have none.
    has_gaps: bool
    categories: list[str]
    codes: Array | None  # Places among the categories; past their end for a rare one, −1 for none.

    @property
    def features(self) -> list[str]:
        numeric = [] if self.numbers is None else [self.name]
        gaps = [missing_feature(self.name)] if self.has_gaps else []
        return numeric + gaps + [category_feature(self.name, each) for each in self.categories]

    def columns(self, rows: Rows) -> list[Array]:
        found = []
        if self.numbers is not None:
            found.append(np.nan_to_num(self.numbers[rows]))
            if self.has_gaps:
                gaps = np.isnan(self.numbers[rows])
                found.append(gaps if self.codes is None else gaps & (self.codes[rows] < 0))
        if self.codes is not None:
            found.append(self.codes[rows, np.newaxis] == np.arange(len(self.categories)))
        return found


@dataclass(frozen=True, eq=False)
class Contexts:
    count: int
    keys: list[Key]

    @property
    def features(self) -> list[str]:
        return [feature for key in self.keys for feature in key.features]

    def __getitem__(self, rows: Rows) -> Array:
        """A row of features for each of these decisions."""
        size = len(range(self.count)[rows]) if isinstance(rows, slice) else len(rows)
        columns = [column for key in self.keys for column in key.columns(rows)]
        return np.column_stack([np.zeros((size, 0)), *columns])


def _categories(
    origin: str, name: str, texts: TextColumn, rows: Rows, category: Callable[[str], str | None]
) -> tuple[list[str], Array | None]:
    """The most common ones, in alphabetical order, and each row's code."""
    seen: dict[str, int] = {}

    def place(cell: str) -> int:
        found = category(cell)
        if found is None:
            return -1
        if len(seen) < _MOST_COUNTED:
            return seen.setdefault(found, len(seen))
        return seen.get(found, _MOST_COUNTED)

    places = texts.mapped(place, np.int16)[rows]
    counts = np.bincount(places[places >= 0], minlength=len(seen))
    used = [each for each in sorted(seen) if counts[seen[each]]]
    if not used:
        return [], None
    common = sorted(sorted(used, key=lambda each: -counts[seen[each]])[:_MOST_CATEGORIES])
    most = f", of which the {len(common)} most common count" if len(used) > len(common) else ""
    more = " or more" if len(seen) == _MOST_COUNTED else ""
    note(origin, f"took {brief(name)} as {len(used)}{more} categories{most}")
    codes = np.full(_MOST_COUNTED + 2, len(common), np.int8)
    codes[[seen[each] for each in common]] = range(len(common))
    codes[-1] = -1
    return common, codes[places]


def _own_key(origin: str, name: str, texts: TextColumn, rows: Rows) -> Key:
    """Each cell says what it is."""
    numbers = texts.numbers(texts.decimal_mark())[rows]
    gaps = np.isnan(numbers)
    if not gaps.any():
        return Key(name, numbers, False, [], None)
    categories, codes = _categories(origin, name, texts, rows, category_in)
    if gaps.all():
        return Key(name, None, False, categories, codes)
    has_gaps = codes is None or bool((gaps & (codes < 0)).any())
    return Key(name, numbers, has_gaps, categories, codes)


def _other_key(records: Records, name: str, rows: Rows) -> Key:
    """One word makes the whole column one of categories."""
    texts = records.texts(name)
    if all(
        cells.is_datum(text) or cells.is_flag(text) or not text for text in texts.cells_with_units()
    ):
        numbers = records.numbers(name, gaps=True)[rows]
        if gaps := int(np.isnan(numbers).sum()):
            note(
                records.origin, f"{brief(name)} is missing in {gaps:,} rows, and that is a feature"
            )
        return Key(name.removeprefix(CONTEXT), numbers, gaps > 0, [], None)
    return Key(name, None, False, *_categories(records.origin, name, texts, rows, str))


class KeyedColumns:
    """Collects contexts whose keys come and go into a column for each key."""

    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.count = 0
        self.columns: dict[str, TextColumn] = {}
        self._room = 0

    def extend(self, texts: Sequence[str | None]) -> None:
        """Each is a JSON object, or blank."""
        parsed = {text: self._parsed(text) for text in dict.fromkeys(texts)}
        keys = dict.fromkeys(key for context in parsed.values() for key in context)
        if not self.columns:
            self._room = max(map(len, parsed.values())) + _MOST_LATER_KEYS
        for key in (key for key in keys if key not in self.columns):
            if len(self.columns) >= self._room:
                note(self.origin, f"used only the first {self._room} keys of the contexts")
                break
            self.columns[key] = TextColumn()
            self.columns[key].extend([""] * self.count)
        for key, column in self.columns.items():
            spelt = {text: value_cell(context.get(key)) for text, context in parsed.items()}
            column.extend([spelt[text] for text in texts])
        self.count += len(texts)

    def _parsed(self, text: str | None) -> Mapping[str, Value]:
        try:
            context = json.loads(text or "{}")
            if all(isinstance(value, float | int | str | None) for value in context.values()):
                return dict(context)
        except (ValueError, AttributeError, RecursionError):
            pass
        raise InputError(f"{self.origin}: {brief(text)} is not a context")


def own_contexts(
    origin: str, columns: Mapping[str, TextColumn], count: int, rows: Rows, named: Iterable[str]
) -> Contexts:
    """Of the keys that are `named`, with or without their prefix."""
    keys: list[Key] = []
    for name in named:
        key = name if name in columns else name.removeprefix(CONTEXT)
        if key not in columns:
            raise InputError(f"{origin} has no {brief(name)!r} in its contexts")
        fits_in_memory(f"the contexts of {origin}", (len(keys) + 1) * count)
        keys.append(_own_key(origin, key, columns[key], rows))
    return Contexts(count, keys)


def _own_columns(records: Records) -> dict[str, TextColumn]:
    later = KeyedColumns(records.origin)
    if records.has(MORE_CONTEXT):
        for block in records.texts(MORE_CONTEXT).blocks():
            later.extend(block)
    first = [name for name in records.names if name.lower().startswith(CONTEXT)]
    return {name[len(CONTEXT) :]: records.texts(name) for name in first} | later.columns


def other_contexts(records: Records, named: Sequence[str] | None) -> Contexts:
    """Of another system's log, which has only those that are named."""
    keys = [_other_key(records, name, slice(None)) for name in named or ()]
    return Contexts(len(records.lines), keys)


def logged_contexts(records: Records, rows: Array, named: Sequence[str] | None) -> Contexts:
    """Of these rows of a live agent's own log. With none named, it gives all its keys."""
    columns = _own_columns(records)
    added = [name for name in named or () if name.removeprefix(CONTEXT) not in columns]
    keys = columns if named is None else [name for name in named if name not in added]
    own = own_contexts(records.origin, columns, len(rows), rows, keys)
    return Contexts(len(rows), own.keys + [_other_key(records, name, rows) for name in added])
