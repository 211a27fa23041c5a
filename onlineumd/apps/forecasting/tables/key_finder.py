"""A long table of forecasts: its series, its dates, and when its forecasts were made."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from onlineumd._support.arguments import Array, fits_in_memory, unknown
from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.key_columns import (
    checked_issues,
    hint_at_issues,
    issue_times,
    mostly_precede,
    named_as_series,
    telling_apart,
)
from onlineumd.apps.forecasting.tables.keys import (
    Keys,
    Series,
    TimeLabels,
    combined,
    ranks,
    repeats_before,
)
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.structure import roles
from onlineumd.tables.structure.columns import Selection
from onlineumd.tables.structure.roles import Label
from onlineumd.tables.table import KeyedTable, NumericTable, ReadAgain
from onlineumd.tables.times import Times


@dataclass(frozen=True)
class Grouping:
    """The columns that name a forecast's series and its time of issue. None asks for a guess."""

    by: Sequence[Any] | None = None
    issued: Any = None  # Or False, for none.
    guessed: bool = False  # Whether `by` came from a first reading, and not from the user.
    beside: bool = False  # A second table need not have them.
    # Whether the rows must stay as they are, so that none is an expert's.
    row_for_row: bool = False

    @classmethod
    def checked(cls, by: Any = None, issued: Any = None) -> Self:
        if isinstance(by, str | int):
            by = [by]
        if by is not None and not np.iterable(by):
            raise InputError(f"by must be the name of a column, or a list of them, not {by!r}")
        if by is not None and [str(each).lower() for each in by] == ["false"]:
            by = []
        return cls(
            None if by is None else list(by), False if str(issued).lower() == "false" else issued
        )

    def key_columns(self, selection: Selection) -> list[int]:
        """Those that name a series or a time of issue."""
        asked = [*(self.by or ()), *([self.issued] if self.issued else [])]
        places = [i for item in asked for i in selection.places_of(item)]
        if selection.options.index is None:
            names = enumerate(selection.names or ())
            places += [i for i, name in names if name.lower() in ("unique_id", "cutoff", "issued")]
        return places

    def keyed(
        self,
        selection: Selection,
        table: NumericTable,
        labels: list[Label],
        texts: dict[int, list[str]],
    ) -> KeyedTable | None:
        return _keyed(self, selection, table, labels, texts)


class TimeColumns(NamedTuple):
    dates: Times | None
    shown: list[Label]  # The columns that spell the dates.
    issue: Label | None = None
    issues: Times | None = None

    def moments(self) -> Array:
        """A number for each pair of a date and a time of issue."""
        assert self.dates is not None
        codes = ranks(self.dates.values)
        return combined(codes, ranks(self.issues.values)) if self.issues else codes

    def unused(self, labels: list[Label]) -> list[Label]:
        used = {(label.position, label.name) for label in (*self.shown, self.issue) if label}
        return [label for label in labels if (label.position, label.name) not in used]


def _asked(selection: Selection, labels: list[Label], wanted: Any, optional: bool) -> list[Label]:
    """Columns, or levels of a frame's index."""
    found = []
    for item in wanted or ():
        places = selection.places_of(item)
        name = str(item).casefold()
        matches = [label for label in labels if label.position in places]
        matches = matches or [label for label in labels if (label.name or "").casefold() == name]
        if not matches and not optional:
            known = [*(selection.names or ()), *(label.name or "" for label in labels)]
            if places:
                raise InputError(f"{selection.origin}: {brief(item)} is empty, or is the target")
            raise unknown(f"column in {selection.origin},", item, dict.fromkeys(known))
        found += matches[:1]
    return found


def _whole_columns(
    selection: Selection, table: NumericTable, unchosen: dict[int, list[str]]
) -> list[Label]:
    """Those that may be codes or counts. If the experts were chosen, they are among the others."""
    if selection.options.columns is not None:
        return [
            Label(selection.name(position), position, "code", texts, np.array(texts, float))
            for position, texts in unchosen.items()
            if all(text.isascii() and text.isdigit() for text in set(texts))
        ]
    count = len(table._positions) - len(selection.target)
    if selection.options.index is not None or count < 2:
        return []
    return [
        Label(selection.name(position), position, "code", [], column)
        for position, column in zip(table._positions[:count], table.values.T, strict=False)
        if all((part == np.round(part)).all() for part in (column[:100], column))
    ]


def _dates(labels: list[Label], wholes: list[Label], dayfirst: bool | None) -> TimeColumns:
    """A count of periods starts again with each series, so the reader has not taken it for one."""
    dates, shown = roles.find_time(labels, dayfirst)
    if dates is not None:
        return TimeColumns(dates, shown)
    for label in labels + wholes:
        if label.numbers is not None and roles.is_counter_name(label.name or ""):
            spelled = dataclasses.replace(label, texts=roles.spelled(label.numbers))
            return TimeColumns(Times(label.numbers, dated=False), [spelled])
    return TimeColumns(None, [])


def _time_columns(
    selection: Selection, labels: list[Label], wholes: list[Label], wanted: Grouping
) -> TimeColumns:
    dayfirst = selection.options.dayfirst
    asked = wanted.issued not in (None, False)
    candidates = _asked(selection, labels, [wanted.issued] if asked else [], wanted.beside)
    if wanted.issued is None:
        candidates = [label for label in labels if roles.is_issue_name(label.name or "")]
    for issue in candidates:
        dates, shown, *_ = _dates([each for each in labels if each is not issue], wholes, dayfirst)
        issues = issue_times(issue, dates, shown) if dates else None
        if dates and not issues and issue.numbers is not None and shown[0].role == "time":
            counts = shown[0].numbers  # Such as 1500 and up, which had passed for years.
            if counts is not None and len(shown) == 1 and counts.max() < 10_000:
                dates = Times(counts, dated=False)
                issues = Times(issue.numbers, dated=False)
        if dates and issues and (asked or mostly_precede(issues, dates)):
            return TimeColumns(dates, shown, issue, issues)
        if asked:
            raise InputError(
                f"{selection.origin}: {brief(issue.name)} must hold times, and another column the "
                "dates that the rows are for, both as dates or both as counts"
            )
        if dates:
            why = "it is mostly later than the dates" if issues else "it is not like the dates"
            note(selection.origin, f"did not take {brief(issue.name)} for the time of issue: {why}")
    if wanted.issued is False and len(labels) > 1:
        labels = [label for label in labels if not roles.is_issue_name(label.name or "")]
    return _dates(labels, wholes, dayfirst)


def _guessed(others: list[Label], wholes: list[Label], clock: TimeColumns) -> list[Label]:
    if clock.dates is None:
        return named_as_series(others)
    names = [label for label in others if label.role in ("text", "identifier", "counter")]
    return telling_apart(names, wholes, clock.moments())


def _names_experts(
    label: Label, by: list[Label], clock: TimeColumns, targets: Array | None
) -> bool:
    """Whether the rows that it tells apart have one target."""
    if roles.is_series_name(label.name or ""):
        return False
    rows = clock.moments()
    for other in by:
        rows = rows if other is label else combined(rows, other.cells[1])
    if combined(rows, label.cells[1]).max() == rows.max():
        return False
    if targets is None:
        return True
    known = ~np.isnan(targets)
    pairs = combined(rows[known], ranks(targets[known]))
    return len(np.unique(pairs)) == len(np.unique(rows[known]))


def _column_of_experts(
    selection: Selection,
    table: NumericTable,
    candidates: list[Label],
    by: list[Label],
    clock: TimeColumns,
) -> Label | None:
    """A table with one column of forecasts may have a row for each expert."""
    if len(table._positions) - len(selection.target) != 1 or clock.dates is None:
        return None
    targets = table.values[:, -1] if selection.target else None
    found = (label for label in reversed(candidates) if _names_experts(label, by, clock, targets))
    return next(found, None)


def _require_names(table: NumericTable, label: Label) -> None:
    for text in label.distinct:
        if cells.is_missing(text) and text != "NA":  # That is Namibia, or North America.
            where = table._row(label.texts.index(text))
            raise InputError(f"{where}: the {brief(label.name or 'series')} is missing")


def _keys(table: NumericTable, by: list[Label], clock: TimeColumns, experts: int) -> Keys:
    for label in by:
        _require_names(table, label)
    names = [label.name or f"level_{k}" for k, label in enumerate(by)]
    series = Series.of(names, [label.cells for label in by]) if by else None
    if clock.dates is None:
        return Keys(TimeLabels.untimed([""] * len(table.values)), series)
    labels, name = roles.joined_texts(clock.shown)
    if np.isnan(clock.dates.values).any():
        row = int(np.isnan(clock.dates.values).argmax())
        raise InputError(f"{table._row(row)}: cannot read {brief(labels[row])!r} as a time")
    dates = TimeLabels(name, np.array(labels, object), clock.dates.values, clock.dates.dated)
    if clock.issue and clock.issues:
        return Keys(dates, series, checked_issues(table, clock.issue, clock.issues, experts))
    return Keys(dates, series)


def _refuse_cycles(table: NumericTable, keys: Keys) -> None:
    """Sorted by the week alone, January would come before last December."""
    if keys.dates.dated or keys.issues or not roles.part_named(keys.dates.name or ""):
        return
    rows = np.argsort(keys.series_codes, kind="stable")
    steps = np.diff(keys.dates.times[rows])[np.diff(keys.series_codes[rows]) == 0]
    if (steps < 0).any() and (steps > 0).any():
        raise InputError(
            f"{table.origin}: the {brief(keys.dates.name)} does not run one way within a series, "
            "so the order of the rows is unknown. Add the year, or a column of dates"
        )


def _with_a_column_each(table: NumericTable, keys: Keys, experts: Label) -> NumericTable:
    _require_names(table, experts)
    names, columns = experts.cells
    _, firsts, rows = np.unique(keys.codes(), return_index=True, return_inverse=True)
    fits_in_memory(f"{table.origin} with a column per name", len(firsts) * len(names))
    if (again := repeats_before(combined(rows, columns))).any():
        row = int(again.argmax())
        raise InputError(f"{table._row(row)}: a second value for {brief(experts.texts[row])}")
    wide = np.full((len(firsts), len(names) + table.values.shape[1] - 1), np.nan)
    wide[rows, columns] = table.values[:, 0]
    if table.values.shape[1] > 1:
        np.fmax.at(wide[:, -1], rows, table.values[:, 1])
    note(table.origin, f"read as a long table, with a column for each {brief(experts.name)}")
    return dataclasses.replace(
        table._take(firsts),
        values=wide,
        names=[*names, *(table.names or ["", "target"])[1 : table.values.shape[1]]],
        _positions=[table._positions[0]] * len(names) + list(table._positions[1:]),
        _keys=keys.take(firsts),
    )


def _say(origin: str, wanted: Grouping, keys: Keys, clock: TimeColumns) -> None:
    if clock.dates and clock.dates.assumed:
        note(origin, clock.dates.assumed)
    if keys.series and (wanted.by is None or wanted.guessed):
        columns = " and ".join(map(brief, keys.series.columns))
        count = len(keys.series.keys)
        held = (
            f"holds {count:,} series, told apart by" if count > 1 else "holds one series, named in"
        )
        note(origin, f"{held} {columns}; by= (--by) names other columns, or false")
    if keys.issues and wanted.issued is None:
        note(
            origin,
            f"took {brief(keys.issues.name)} for the time when each forecast was made, so no later "
            "target is used for it; issued= (--issued) names another column, or false",
        )


def _keyed(
    wanted: Grouping,
    selection: Selection,
    table: NumericTable,
    labels: list[Label],
    texts: dict[int, list[str]],
) -> KeyedTable | None:
    """The table with its `_keys`. None for one series with no times of issue.

    `texts` has the cells of all columns that were not read as numbers.
    """
    by = _asked(selection, labels, wanted.by, wanted.beside)
    others = [label for label in labels if label not in by]
    only_dates = len(labels) == 1 and not roles.is_issue_name(labels[0].name or "")
    if not (by or wanted.issued) and only_dates and len(labels[0].distinct) == len(table.values):
        return None
    unchosen = {at: texts[at] for at in texts.keys() - {label.position for label in labels}}
    wholes = _whole_columns(selection, table, unchosen)
    clock = _time_columns(selection, others, wholes, wanted)
    others = clock.unused(others)
    wholes = clock.unused(wholes)
    if clock.dates and wanted.issued is None and not clock.issue:
        hint_at_issues(table.origin, others, clock.dates, clock.shown)
    if wanted.by is None:
        by = _guessed(others, wholes, clock)
        if any(label.position in selection.numbers for label in by):
            columns = [each.name if each.position is None else each.position for each in by]
            raise ReadAgain(dataclasses.replace(wanted, by=columns, guessed=True))
    if not (by or clock.issue):
        return None
    shown = {label.position for label in clock.shown}
    if shown.intersection(table._positions):
        table = table._keep([k for k, at in enumerate(table._positions) if at not in shown])

    candidates = by if wanted.by is None or wanted.guessed else others
    candidates = [] if wanted.row_for_row or wanted.beside else candidates
    experts = _column_of_experts(selection, table, candidates, by, clock)
    series = [label for label in by if label is not experts]
    if not (series or clock.issue):  # The reader gives each expert a column.
        return None
    keys = _keys(table, series, clock, len(table._positions) - len(selection.target))
    _refuse_cycles(table, keys)
    _say(table.origin, wanted, keys, clock)
    table = dataclasses.replace(table, _keys=keys)
    table = _with_a_column_each(table, keys, experts) if experts else table
    return KeyedTable(table, clock.shown, [*by, *filter(None, (experts, clock.issue))])
