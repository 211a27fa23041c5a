"""Panels whose keys decide the order of the rows, and what goes with each row."""

import dataclasses
import re
from unicodedata import normalize

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.keys import (
    Keys,
    Series,
    TimeLabels,
    places_in,
    repeats_before,
)
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError, brief
from onlineumd.tables.table import NumericTable


def long_beside(keys: Keys) -> Grouping:
    """For a second table, which may have the first one's columns."""
    by = keys.series.columns if keys.series else []
    return Grouping(by, (keys.issues and keys.issues.name) or False, beside=True)


def _keys_beside(keys: Keys, other: NumericTable) -> Keys | None:
    """None if the other table's labels do not say which row is which."""
    theirs = other._keys
    if theirs is None and other.labels and other._times:
        labels = np.array(other.labels, object)
        theirs = Keys(TimeLabels(None, labels, other._times.values, other._times.dated))
    if not (theirs and theirs.are_labelled and keys.are_labelled):
        return None
    if theirs.series and keys.series and theirs.series.columns != keys.series.columns:
        wanted = " and ".join(keys.series.columns)
        raise InputError(f"{other.origin} must name its series as the forecasts do, in {wanted}")
    is_ambiguous = (
        keys.series_count > 1 and not theirs.series and repeats_before(theirs.codes()).any()
    )
    return None if is_ambiguous or theirs.dates.dated != keys.dates.dated else theirs


def rows_beside(table: NumericTable, other: NumericTable) -> NumericTable:
    """The other table's row for each of the first's, by the keys that both have. NaN for none."""
    assert table._keys is not None
    count = len(table.values)
    theirs = _keys_beside(table._keys, other)
    if theirs is None:
        if len(other.values) != count:
            raise InputError(
                f"{table.origin} has {count} rows, but {other.origin} has {len(other.values)}, and "
                "no series and dates to join them by"
            )
        note(other.origin, f"joined to {table.origin} by position")
        return other
    places = theirs.find(table._keys, once=False)
    if (places < 0).all():
        first = brief(table._keys.name(0))
        raise InputError(f"{other.origin} has no row for {first}, or any other of {table.origin}")
    twins = other.values[theirs.find(theirs, once=False)]
    if (differs := ~np.isclose(twins, other.values, equal_nan=True).all(axis=1)).any():
        raise InputError(f"{other._row(int(differs.argmax()))}: an earlier row for it differs")
    if table._keys.series_count > 1 and not theirs.series:
        note(other.origin, "names no series, so each date's row goes with them all")
    found = other._take(places)
    found.values[places < 0] = np.nan
    return found


def shared_targets(panel: Panel) -> Array:
    """Overlapping windows have several rows for one date, and any of them may have its target."""
    codes = panel.keys.without_issues().codes()
    known = ~np.isnan(panel.targets)
    sources = places_in(codes[known], codes)
    return np.where(known, panel.targets, np.append(panel.targets[known], np.nan)[sources])


def _without_unused_series(keys: Keys) -> Keys:
    if keys.series is None or np.bincount(keys.series.codes, minlength=keys.series_count).all():
        return keys
    used, codes = np.unique(keys.series.codes, return_inverse=True)
    series = Series(keys.series.columns, [keys.series.keys[k] for k in used], codes)
    return dataclasses.replace(keys, series=series)


def _note_similar_names(origin: str, names: list[str]) -> None:
    """Series whose names differ only in case, signs, accents or leading zeros."""
    spellings: dict[str, str] = {}
    for name in names:
        words = re.findall(r"\w+", re.sub(r"\.0\b|[\u0300-\u036f]", "", normalize("NFKD", name)))
        first = spellings.setdefault(" ".join(word.lstrip("0") for word in words).casefold(), name)
        if first != name:
            note(origin, f"took {brief(first)!r} and {brief(name)!r} for two series")
            return


def _note_data_warnings(panel: Panel) -> None:
    keys = panel.keys
    if keys.series:
        _note_similar_names(panel.origin, keys.series.names)
    if keys.are_labelled and (again := repeats_before(keys.codes())).any():
        row = int(again.argmax())
        note(
            panel.place(row),
            f"{brief(keys.name(row))} comes twice, and neither row learns from the other. If a "
            "column tells them apart, name it with by= (--by) or issued= (--issued)",
        )
    if keys.issues and (early := keys.dates.times <= keys.issues.times).any():
        note(
            panel.place(int(early.argmax())),
            f"{early.sum()} rows like this are for a date that had come when they were forecast. "
            "If targets are published late, say by how many dates with delay= (--delay)",
        )


def settled(panel: Panel) -> Panel:
    """In the order of play, and without the rows that only brought a target."""
    if not panel.keys.are_grouped:
        return panel
    rows = panel.keys.order_of_play()
    if panel.keys.issues:
        panel = dataclasses.replace(panel, targets=shared_targets(panel))
        rows = rows[~np.isnan(panel.forecasts[rows]).all(axis=1)]
    if not len(rows):
        raise InputError(f"{panel.origin} has no forecast")
    panel = panel.take(rows)
    panel = dataclasses.replace(panel, keys=_without_unused_series(panel.keys))
    _note_data_warnings(panel)
    return panel
