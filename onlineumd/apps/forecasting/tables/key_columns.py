"""Guessing which columns of a long table name its series, and when its forecasts were made."""

from collections.abc import Sequence

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.keys import TimeLabels, combined, ranks
from onlineumd.errors import InputError, brief
from onlineumd.tables import times
from onlineumd.tables.structure.roles import Label, is_identifier_name, is_series_name
from onlineumd.tables.table import NumericTable
from onlineumd.tables.times import Times

_FEW = 0.1  # So small a share of repeated dates is an accident, such as a change of the clocks.


def _distinct(codes: Array) -> int:
    return int(codes.max()) + 1


def _codes(label: Label) -> Array:
    return label.cells[1] if label.numbers is None else ranks(label.numbers)


def named_as_series(labels: Sequence[Label]) -> list[Label]:
    """A column such as unique_id needs no repeated dates, unless it only numbers the rows."""
    return [
        label
        for label in labels
        if is_series_name(label.name or "") and len(label.distinct) <= (len(label.texts) + 1) / 2
    ]


def _most_series(label: Label, moments: Array) -> float:
    """With more distinct values than this, a column is no name of a series."""
    if label.role == "code":  # It may well be a forecast of a count.
        return min(2 * np.bincount(moments).max(), len(moments) / 2)
    return len(moments) if _distinct(moments) <= 2 else len(moments) / 1.5


def _best(candidates: dict[Label, Array], series: Array, moments: Array) -> Label | None:
    """The column that tells the most rows apart, with the fewest series."""
    before = _distinct(combined(moments, series))
    merits = {}
    for label, codes in candidates.items():
        finer = combined(series, codes)
        gain = _distinct(combined(moments, finer)) - before
        needed = 1 if is_identifier_name(label.name or "") else _FEW * len(moments)
        if gain >= needed and _distinct(finer) <= _most_series(label, moments):
            merits[label] = gain, -_distinct(finer)
    return max(merits, key=merits.__getitem__, default=None)


def telling_apart(labels: list[Label], codes: list[Label], moments: Array) -> list[Label]:
    """The columns under which the `moments` repeat.

    `codes` are columns of whole numbers, which count only where the labels are not enough.
    """
    named = named_as_series(labels)
    chosen = list(named)
    series = np.zeros(len(moments), np.int64)
    for label in named:
        series = combined(series, _codes(label))

    def repeated() -> int:
        return len(moments) - _distinct(combined(moments, series))

    for group in (labels, codes):
        candidates = {label: _codes(label) for label in group} if repeated() else {}
        while best := _best(candidates, series, moments):
            chosen.append(best)
            series = combined(series, candidates.pop(best))
    explained = repeated() <= _FEW * (len(moments) - _distinct(moments))
    return [label for label in labels + codes if label in (chosen if explained else named)]


def issue_times(label: Label, dates: Times, shown: list[Label]) -> Times | None:
    """Read as the rows' own dates were, which `shown` spells. None unless they can be compared."""
    distinct, places = label.cells
    beside = []
    if len(shown) == 1 and shown[0].numbers is not None:  # A count may pass for a year on its own.
        beside = shown[0].distinct
    found = times.from_texts(distinct + beside, named_date=dates.dated)
    found = found and found.take(places)
    if found is None or found.dated != dates.dated:
        return None
    if found.rival is None:
        return found
    distances = [np.nansum(np.abs(dates.values - each)) for each in (found.values, found.rival)]
    return Times(found.values if distances[0] <= distances[1] else found.rival)


def mostly_precede(issues: Times, dates: Times) -> bool:
    return bool((issues.values <= dates.values).sum() >= (issues.values > dates.values).sum())


def hint_at_issues(origin: str, others: list[Label], dates: Times, shown: list[Label]) -> None:
    """Of a column that could be the time of issue, but is not called so."""
    for label in others:
        found = issue_times(label, dates, shown) if dates.dated and label.role == "text" else None
        if found and (found.values < dates.values).all() and np.ptp(found.values):
            note(
                origin,
                f"if {brief(label.name)} is when each forecast was made, name it with issued= "
                "(--issued). Until then each target is taken to be known by the next date",
            )


def checked_issues(table: NumericTable, label: Label, issues: Times, experts: int) -> TimeLabels:
    """Only a row that has no forecast, in the first `experts` columns, may go without a time."""
    lacking = np.isnan(issues.values) & ~np.isnan(table.values[:, :experts]).all(axis=1)
    if lacking.any():
        row = int(lacking.argmax())
        raise InputError(
            f"{table._row(row)}: cannot read the {brief(label.name)} {brief(label.texts[row])!r} "
            "as a time"
        )
    return TimeLabels(label.name, np.array(label.texts, object), issues.values, issues.dated)
