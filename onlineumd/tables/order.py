"""Putting rows in the order of time, and two tables in the same order."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.labels import places
from onlineumd._support.notes import note
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells, times
from onlineumd.tables.structure.roles import is_clock_name
from onlineumd.tables.table import NumericTable


def runs_backwards(table: NumericTable, order: str | None) -> bool:
    """Whether to reverse the table. Says so, and warns of any other disorder."""
    if order == "file" or not table.labels:
        return False
    if table._times is None:
        dates = is_clock_name(table.label_name or "") or all(map(cells.is_date, table.labels[:9]))
        if dates and len(table.labels) > 1:
            label = brief(table.labels[0])
            note(table.origin, f"labels like {label} are no known dates: their order is unchecked")
        return False
    if table._times.assumed:
        note(table.origin, table._times.assumed)
    labels = table.labels
    unread = np.isnan(table._times.values)
    if unread.any():
        row = int(unread.argmax())
        note(table._row(row), f"cannot read {brief(labels[row])!r} as a time, so it is not checked")
    rows = np.flatnonzero(~unread)
    steps = np.diff(table._times.values[rows])
    backwards = bool(steps.any() and (steps <= 0).all())
    if backwards:
        note(table.origin, "runs newest first, so it was reversed; order=file keeps it as it is")
    if table._series:
        name, owners = table._series
        count = len(set(owners))
        note(table.origin, f"holds {count} series ({brief(name)}), which are played as one")
    elif not backwards and (steps < 0).any():
        mostly_back = (steps < 0).mean() > 0.5
        at = int(((steps > 0) if mostly_back else (steps < 0)).argmax())
        before, row = rows[at : at + 2]
        how = ", and mostly run newest first" if mostly_back else ""
        note(
            table._row(row),
            f"{brief(labels[row])} follows {brief(labels[before])}, so the rows are out of order"
            f"{how}. They are played as they stand: sort them, or give order=file",
        )
    elif not steps.all():
        row = rows[1 + int((steps == 0).argmax())]
        note(table._row(row), f"{brief(labels[row])} comes twice; order=file accepts that")
    return backwards


def backwards(table: NumericTable) -> NumericTable:
    return table._take(np.arange(len(table.values))[::-1])


def _moments(rows: NumericTable, other: NumericTable) -> tuple[Array, Array]:
    """Of the ways to read each table's dates, the two that agree most."""

    def readings(table: NumericTable, partner: NumericTable) -> list[Array]:
        assert table._times is not None
        found = [table._times.values, table._times.rival]
        if not times.wall_clock((partner.labels or [""])[:1]):
            local = times.wall_clock(table.labels or [""])
            found.insert(0, local.values if local else None)  # The other table names no time zone.
        return [each for each in found if each is not None]

    pairs = [(a, b) for a in readings(rows, other) for b in readings(other, rows)]
    return max(pairs, key=lambda pair: np.isin(*pair).sum())


def _keys(rows: NumericTable, other: NumericTable) -> tuple[list[Any], list[Any]] | None:
    """What identifies a row in both tables; None if they can only be joined by position."""
    if rows._index is not None and other._index is not None:
        numbers = list(rows._index), list(other._index)
        if set(numbers[0]) == set(numbers[1]) and not (rows._times and other._times):
            return numbers
    if not rows.labels or not other.labels:
        return None
    ours: list[Any]
    theirs: list[Any]
    dated = [bool(table._times and table._times.dated) for table in (rows, other)]
    if all(dated):
        ours, theirs = (
            [label if np.isnan(t) else t for t, label in zip(each, table.labels or [], strict=True)]
            for each, table in zip(_moments(rows, other), (rows, other), strict=True)
        )
        if rows._series and other._series:
            ours = list(zip(ours, rows._series[1], strict=True))
            theirs = list(zip(theirs, other._series[1], strict=True))
        return ours, theirs
    ours = rows.labels
    theirs = other.labels
    counted = [all(map(cells.is_number, labels[:9])) for labels in (ours, theirs)]
    if any(counted):  # Counters may start anywhere.
        comparable = all(counted) and (set(theirs) == set(ours) or ours[: len(theirs)] == theirs)
    else:
        unique = len(set(ours)) == len(ours) and len(set(theirs)) == len(theirs)
        comparable = not any(dated) and (unique or bool(set(ours) & set(theirs)))
    return (ours, theirs) if comparable else None


def _difference(
    rows: NumericTable, other: NumericTable, ours: Sequence[Any], theirs: Sequence[Any]
) -> InputError:
    """The earliest row that only one of the tables has."""
    lonely = []
    for table, partner, keys, others in ((rows, other, ours, theirs), (other, rows, theirs, ours)):
        known = set(others)
        for row, key in enumerate(keys):
            if key not in known:
                lonely.append((key if isinstance(key, float) else row, row, table, partner))
    if not lonely:  # The same labels, some of them repeated, in another order.
        pairs = enumerate(zip(ours, theirs, strict=False))
        row = next((i for i, (a, b) in pairs if a != b), min(len(ours), len(theirs)) - 1)
        lonely = [(0, row, rows, other)]
    _, row, table, partner = min(lonely, key=lambda entry: entry[0])
    labels = table.labels or []
    others = partner.labels or []
    there = f" ({partner._row(row)} is for {brief(others[row])})" if row < len(others) else ""
    return InputError(
        f"the tables differ: {table._row(row)} is for {brief(labels[row])}, and has no partner in "
        f"{partner.origin}{there}. Mend that, or give index=false to join them by position"
    )


def joined(
    rows: NumericTable, other: NumericTable, order: str | None, *, open_ended: bool = False
) -> tuple[NumericTable, NumericTable]:
    """Both tables with the same rows, in the order of time.

    If `open_ended`, `other` may lack the last rows, and gets NaN for them.
    """
    count = len(rows.values)
    keys = _keys(rows, other)
    if keys:
        flipped = runs_backwards(rows, order)
        ours = keys[0][:: -1 if flipped else 1]
        theirs = keys[1]
        rows = backwards(rows) if flipped else rows
        if ours[: len(theirs)] == theirs:
            picks = list(range(len(theirs)))
        elif ours[: len(theirs)] == theirs[::-1]:
            picks = list(range(len(theirs)))[::-1]
        elif len(set(theirs)) == len(theirs) and set(ours[: len(theirs)]) == set(theirs):
            picks = places(theirs, ours[: len(theirs)])
        else:
            raise _difference(rows, other, ours, theirs)
        if len(picks) < count and not open_ended:
            raise _difference(rows, other, ours, theirs)
        if picks != sorted(picks):
            note(other.origin, f"joined to {rows.origin} by its labels, not by position")
        return rows, _padded(other._take(np.array(picks)), count)

    leader = other if other._times and not (rows._times and rows._times.dated) else rows
    flipped = runs_backwards(leader, order)
    known = len(other.values)
    if known > count or (known < count and (flipped or not open_ended)):
        raise InputError(f"{rows.origin} has {count} rows, but {other.origin} has {known} targets")
    if other._first_gap and known < count:  # More likely a lost target than padding.
        raise InputError(f"{other.origin}, line {other._first_gap}, column 1: the value is missing")
    if flipped or (rows.labels and other.labels and rows.labels[0] != other.labels[0]):
        how = ", and reversed with it" if flipped else ""
        follower = rows if leader is other else other
        note(follower.origin, f"joined to {leader.origin} by position{how}")
    if leader is other and known == count:
        rows = dataclasses.replace(
            rows, labels=other.labels, label_name=other.label_name, _times=other._times
        )
    return (backwards(rows), backwards(other)) if flipped else (rows, _padded(other, count))


def _padded(table: NumericTable, count: int) -> NumericTable:
    known = len(table.values)
    if known == count:
        return table
    padded = table._take(np.minimum(np.arange(count), known - 1))
    padded.values[known:] = np.nan
    return dataclasses.replace(padded, labels=None, _times=None)
