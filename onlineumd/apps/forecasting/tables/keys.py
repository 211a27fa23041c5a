"""What tells the rows of a table of forecasts apart: a date, a series, and a time of issue."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.tables.text_column import numbered


def ranks(values: Array) -> Array:
    """Equal values get one number, counted from 0 in rising order."""
    if (
        values.dtype.kind == "i"
        and len(values)
        and 0 <= values.min() <= values.max() < 4 * len(values)
    ):
        is_used = np.zeros(values.max() + 1, bool)  # Quicker than sorting.
        is_used[values] = True
        return is_used.cumsum()[values] - 1
    return np.unique(values).searchsorted(values)


def combined(first: Array, second: Array) -> Array:
    """A rank for each pair of ranks."""
    return ranks(first * (second.max(initial=0) + 1) + second)


def sorting(codes: Array) -> Array:
    """A stable argsort of ranks. NumPy sorts small types by radix, which is many times quicker."""
    return np.argsort(codes.astype(np.min_scalar_type(codes.max(initial=0))), kind="stable")


def repeats_before(codes: Array) -> Array:
    """How often each code has come before."""
    counts = np.zeros(len(codes), np.int64)
    if np.bincount(codes).max(initial=0) < 2:
        return counts
    order = sorting(codes)
    counts[order] = np.arange(len(codes)) - np.searchsorted(codes[order], codes[order])
    return counts


def places_in(known: Array, wanted: Array) -> Array:
    """The first place of each wanted code among the known ones, or −1."""
    places = np.full(max(known.max(initial=0), wanted.max(initial=0)) + 1, -1)
    codes, firsts = np.unique(known, return_index=True)
    places[codes] = firsts
    return places[wanted]


@dataclass(frozen=True, eq=False)
class TimeLabels:
    """A column of labels, which may be times."""

    name: str | None
    labels: Array  # Of texts. An empty one is no label.
    times: Array  # Microseconds since 1970 if `dated`, or else counts. NaN where there is none.
    dated: bool = True

    @classmethod
    def untimed(cls, labels: Sequence[str], name: str | None = None) -> Self:
        return cls(name, np.array(labels, object), np.full(len(labels), np.nan))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        labels = np.concatenate([part.labels for part in parts])
        times = np.concatenate([part.times for part in parts])
        return cls(parts[-1].name or parts[0].name, labels, times, parts[-1].dated)

    def take(self, rows: Array | slice) -> Self:
        return type(self)(self.name, self.labels[rows], self.times[rows], self.dated)

    def codes(self) -> Array:
        """Rows share one if they have the same time or, having none, the same label."""
        codes = ranks(self.times)
        untimed = np.isnan(self.times)
        codes[untimed] = len(codes) + numbered(self.labels[untimed].tolist())[1]
        return codes


def _natural(key: tuple[str, ...]) -> tuple[list[str], tuple[str, ...]]:
    """Store 9 comes before store 10."""
    return [text.zfill(30) if text.isdigit() else text for text in key], key


@dataclass(frozen=True, eq=False)
class Series:
    """Which series each row belongs to. They are numbered in the order of their names."""

    columns: list[str]
    keys: list[tuple[str, ...]]  # Each series' entry in those columns.
    codes: Array

    @classmethod
    def of(cls, columns: list[str], cells: Sequence[tuple[list[str], Array]]) -> Self:
        """`cells` has each column as `numbered` gives it."""
        codes = functools.reduce(combined, (places for _, places in cells))
        examples = np.empty(codes.max() + 1, np.int64)
        examples[codes] = np.arange(len(codes))
        entries = ([texts[k] for k in places[examples].tolist()] for texts, places in cells)
        keys = list(zip(*entries, strict=True))
        return cls.joined([cls(columns, keys, codes)])

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        keys = sorted({key for part in parts for key in part.keys}, key=_natural)
        places = {key: k for k, key in enumerate(keys)}
        codes = [np.array([places[key] for key in part.keys], int)[part.codes] for part in parts]
        return cls(parts[0].columns, keys, np.concatenate(codes))

    def take(self, rows: Array | slice) -> Self:
        return type(self)(self.columns, self.keys, self.codes[rows])

    @property
    def names(self) -> list[str]:
        return [" ".join(key) for key in self.keys]


@dataclass(frozen=True, eq=False)
class Keys:
    dates: TimeLabels  # What each row is for,
    series: Series | None = None
    issues: TimeLabels | None = None  # and when its forecasts were made.

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """With only those columns that every part has."""
        series = [part.series for part in parts if part.series]
        issues = [part.issues for part in parts if part.issues]
        return cls(
            TimeLabels.joined([part.dates for part in parts]),
            Series.joined(series) if len(series) == len(parts) else None,
            TimeLabels.joined(issues) if len(issues) == len(parts) else None,
        )

    def take(self, rows: Array | slice) -> Self:
        return type(self)(
            self.dates.take(rows),
            self.series.take(rows) if self.series else None,
            self.issues.take(rows) if self.issues else None,
        )

    @property
    def count(self) -> int:
        return len(self.dates.labels)

    @property
    def are_labelled(self) -> bool:
        return any(self.dates.labels)

    @property
    def are_grouped(self) -> bool:
        """If so, the keys decide the order of the rows. Otherwise the table does."""
        return self.series is not None or self.issues is not None

    @property
    def series_count(self) -> int:
        return len(self.series.keys) if self.series else 1

    @property
    def series_codes(self) -> Array:
        return self.series.codes if self.series else np.zeros(self.count, np.int64)

    def rows_of_each_series(self) -> list[Array]:
        if self.series is None:
            return [np.arange(self.count)]
        order = sorting(self.series.codes)
        return np.split(order, np.flatnonzero(np.diff(self.series.codes[order])) + 1)

    def without_issues(self) -> Self:
        """What tells the targets apart."""
        return dataclasses.replace(self, issues=None)

    def codes(self) -> Array:
        """Rows with equal keys share one."""
        codes = self.dates.codes()
        if self.series:
            codes = combined(codes, self.series.codes)
        return combined(codes, self.issues.codes()) if self.issues else codes

    def find(self, wanted: Self, *, once: bool = True) -> Array:
        """The place of each wanted row among these, or −1.

        If `once`, the second row with some key matches only the second here.
        """
        ours, theirs = np.split(self.joined([self, wanted]).codes(), [self.count])
        if once:
            repeats = np.concatenate([repeats_before(ours), repeats_before(theirs)])
            ours, theirs = np.split(combined(np.append(ours, theirs), repeats), [self.count])
        return places_in(ours, theirs)

    def order_of_play(self) -> Array:
        """By time of issue, date and series. With no dates, a series keeps its own order."""
        moments = self.dates.times
        if np.isnan(moments).any():
            moments = repeats_before(self.series_codes)
        order = sorting(self.series_codes)
        order = order[sorting(ranks(moments)[order])]
        if self.issues:
            order = order[sorting(ranks(self.issues.times)[order])]
        return order

    def name(self, row: int) -> str:
        """As in "A 2024-01-07". It is empty if the rows have no labels."""
        owner = self.series.keys[self.series.codes[row]] if self.series else ()
        return " ".join([*owner, self.dates.labels[row]]).strip()
