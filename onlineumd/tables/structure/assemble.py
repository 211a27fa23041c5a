"""From the columns as read to a table: labels, times, and a column per name for a long table."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array, fits_in_memory
from onlineumd._support.notes import note
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.structure.columns import Selection
from onlineumd.tables.structure.roles import Label, find_time, joined_texts, role_of, spelled
from onlineumd.tables.table import NumericTable

_FOOTER = re.compile(r"(grand )?totals?|sum|summe|mean|average", re.IGNORECASE)


def label_of(name: str | None, position: int | None, texts: list[str], sure: bool) -> Label | None:
    """A column that was read as text. Unless `sure`, its numbers must look like labels."""
    try:
        numbers = np.array([float(text) for text in texts])
    except ValueError:
        return Label(name, position, "text", texts) if sure else None
    role = role_of(name, position or 0, numbers) if np.isfinite(numbers).all() else None
    if role in (None, "doubtful") and not sure:
        return None
    return Label(name, position, role or "counter", texts, numbers)


def _labels_among(selection: Selection, table: NumericTable) -> tuple[list[Label], list[Label]]:
    """The numeric columns that label the rows, and those of them that are no longer data."""
    count = len(table._positions) - len(selection.target)
    found = []
    for position, column in zip(table._positions[:count], table.values.T, strict=False):
        name = selection.name(position)
        role = role_of(name, position, column)
        if role == "doubtful":
            kept = f"kept {selection.called(position)} as data"
            note(table.origin, f"{kept}; if it counts rounds, give index={position}")
        elif role:
            found.append(Label(name, position, role, spelled(column), column))
    dropped = found
    if selection.options.features:  # Only what merely counts the rows is no feature.
        lone = sum(label.role == "part" for label in found) < 2
        dropped = [
            label
            for label in found
            if (label.role in ("time", "counter") or (label.role == "part" and lone))
            and len(np.unique(label.texts)) == len(label.texts)
            and (label.role != "part" or (len(label.texts) > 1 and _runs_one_way(label)))
        ]
    return found, dropped[: count - 1]


def _runs_one_way(label: Label) -> bool:
    steps = np.diff(np.asarray(label.numbers))
    return bool((steps > 0).all() or (steps < 0).all())


def _without_empty_columns(selection: Selection, table: NumericTable) -> NumericTable:
    if not np.isnan(table.values[0]).any() or selection.options.columns is not None:
        return table
    empty = np.asarray(np.isnan(table.values).all(axis=0))
    empty[len(empty) - len(selection.target) :] = False
    if not empty.any() or empty.sum() == len(empty) - len(selection.target):
        return table
    first = table._positions[int(empty.argmax())]
    more = int(empty.sum()) - 1
    also = f", and {more} more like it" if more else ""
    note(table.origin, f"skipped {selection.called(first)}, which is empty{also}")
    return table._keep(np.flatnonzero(~empty).tolist())


def assemble(
    selection: Selection,
    values: Array,
    texts: dict[int, list[str]],
    lines: Any = None,
    *,
    index: Sequence[Label] = (),
    guess: bool = True,
) -> NumericTable:
    """The table in the order of its source, with NaN where a value is missing."""
    options = selection.options
    origin = selection.origin
    names = selection.names and [selection.names[i] or f"column {i + 1}" for i in selection.numbers]
    numbered = np.arange(1, len(values) + 1) if lines is None else np.asarray(lines)
    unit = "row" if lines is None else "line"
    table = NumericTable(
        values=values,
        names=names,
        labels=None,
        label_name=None,
        origin=origin,
        _positions=selection.numbers,
        _lines=numbered,
        _unit=unit,
    )
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(f"{table._cell(row, column)}: {values[row, column]} is not finite")
    if selection.classes is not None:
        classes = [re.sub(r"(?<=\d)\.0*$", "", text) for text in texts.pop(selection.classes)]
        table = dataclasses.replace(table, _classes=classes)
    sure = selection.words.union(selection.index)
    found = (label_of(selection.name(i), i, column, i in sure) for i, column in texts.items())
    labels = [label for label in found if label and any(label.texts)]
    calendar: list[Label] = []
    if guess:
        table = _without_empty_columns(selection, table)
    if guess and options.columns is None and options.index is None:
        calendar, dropped = _labels_among(selection, table)
        if gone := {label.position for label in dropped}:
            table = table._keep([k for k, i in enumerate(table._positions) if i not in gone])
        labels += dropped
        calendar = [label for label in calendar if label not in dropped and options.features]
    labels += index
    if options.key_finder and (long := options.key_finder.keyed(selection, table, labels, texts)):
        _say(selection, [label for label in labels if label not in long.used], long.shown, None)
        return long.table
    time, used = find_time(labels + calendar, options.dayfirst)
    among_features = any(label in calendar for label in used)
    if time and among_features and len(np.unique(time.values)) != len(values):
        time = None  # A feature that repeats, such as a car's year, is no time of the row.
        used = []
    shown = used or labels[:1]
    if shown:
        row_labels, label_name = joined_texts(shown)
        table = dataclasses.replace(table, labels=row_labels, label_name=label_name, _times=time)
        if not options.row_names:
            _refuse_footer(table, shown[0])
    others = [label for label in labels if label not in shown]
    series = _series_among(table, others) if time and not options.features else None
    _say(selection, labels, shown, series)
    if series is None:
        return table
    table = dataclasses.replace(table, _series=(series.name or "the names", series.texts))
    return _pivoted(table) if len(table._positions) == 1 + len(selection.target) else table


def _refuse_footer(table: NumericTable, label: Label) -> None:
    if _FOOTER.fullmatch(label.texts[-1].rstrip(":")):
        raise InputError(
            f"{table._row(-1)}, column {(label.position or 0) + 1}: {label.texts[-1]!r} looks "
            "like a summary, not a round; remove that row"
        )


def _say(selection: Selection, labels: list[Label], shown: list[Label], series: Any) -> None:
    options = selection.options
    for label in labels:
        if label.position is None or label is series or options.index is not None:
            continue
        called = selection.called(label.position)
        if label.numbers is not None and options.columns is None:
            note(selection.origin, f"took {called} as an index; index=false keeps it")
        elif label in shown:
            note(selection.origin, f"took {called} as the index")
        elif options.columns is None:
            note(selection.origin, f"skipped {called}, which holds text")
    if options.index is not None and options.columns is None:
        for position in sorted(selection.words.difference(selection.index, selection.numbers)):
            note(selection.origin, f"skipped {selection.called(position)}, which holds text")


def _series_among(table: NumericTable, others: list[Label]) -> Label | None:
    """Where times repeat: the column that best tells their rows apart."""
    if not others or table._times is None:
        return None
    moments = table._times.values.tolist()
    distinct = len(set(moments))
    pairs = {
        label: len(set(zip(moments, label.texts, strict=True)))
        for label in others
        if distinct < len(moments) and label.role != "part"
        if len(set(label.texts)) < len(moments) or distinct == 1
    }
    best = max(pairs, key=pairs.__getitem__, default=None)
    return best if best and pairs[best] > distinct else None


def _pivoted(table: NumericTable) -> NumericTable:
    """A row per time, in rising order, and a column per name. A target stays the last column."""
    assert table._times is not None
    assert table._series is not None
    heading, owners = table._series
    moments = table._times.values
    for row, owner in enumerate(owners):
        if cells.is_missing(owner) and owner != "NA":  # That is Namibia, or North America.
            raise InputError(f"{table._row(row)}: the {brief(heading)} is missing")
    if np.isnan(moments).any():
        row = int(np.isnan(moments).argmax())
        raise InputError(f"{table._row(row)}: its date cannot be read")
    names = {name: k for k, name in enumerate(dict.fromkeys(owners))}
    _, firsts, rows = np.unique(moments, return_index=True, return_inverse=True)
    columns = np.array([names[owner] for owner in owners])
    fits_in_memory(f"{table.origin} with a column per name", len(firsts) * len(names))
    repeated = np.ones(len(rows), bool)
    repeated[np.unique(rows * len(names) + columns, return_index=True)[1]] = False
    if repeated.any():
        row = int(repeated.argmax())
        raise InputError(f"{table._row(row)}: a second value for {brief(owners[row])} at this time")
    wide = np.full((len(firsts), len(names) + table.values.shape[1] - 1), np.nan)
    wide[rows, columns] = table.values[:, 0]
    if table.values.shape[1] > 1:
        target = table.values[:, 1]
        known = np.flatnonzero(~np.isnan(target))
        wide[rows[known], -1] = target[known]
        differs = wide[rows[known], -1] != target[known]
        if differs.any():
            row = known[differs.argmax()]
            raise InputError(f"{table._cell(row, 1)}: another row of this time has another target")
    note(table.origin, f"read as a long table, with a column for each {brief(heading)}")
    return dataclasses.replace(
        table._take(firsts),
        values=wide,
        names=[*names, *(table.names or ["", "target"])[1 : table.values.shape[1]]],
        _positions=[table._positions[0]] * len(names) + list(table._positions[1:]),
        _series=None,
        _pivoted=True,
    )
