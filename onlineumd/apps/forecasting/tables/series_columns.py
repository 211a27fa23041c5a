"""Guessing which columns tell the series of a long table apart."""

from collections.abc import Sequence

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.apps.forecasting.tables.keys import combined, ranks
from onlineumd.tables.structure.roles import Label, is_identifier_name, is_series_name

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
