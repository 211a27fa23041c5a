"""Reading a table, or a table of examples with its targets, from whatever the user has."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, Never

import numpy as np

from onlineumd._support import arguments as check
from onlineumd._support.arguments import Array
from onlineumd._support.files import read_bytes
from onlineumd._support.labels import Labels, in_order, order_for
from onlineumd._support.notes import note, recording_notes
from onlineumd.errors import InputError, brief
from onlineumd.tables.arguments import ColumnKey, Reading, TableLike
from onlineumd.tables.formats import containers
from onlineumd.tables.formats.arrays import read_array
from onlineumd.tables.formats.frames import as_frame, read_frame
from onlineumd.tables.order import backwards, joined, runs_backwards
from onlineumd.tables.structure.columns import UnknownColumn, positions
from onlineumd.tables.table import IN_MEMORY, NumericTable, Options, ReadAgain

KEYWORDS = (
    "columns",
    "member",
    "header",
    "index",
    "delimiter",
    "decimal",
    "encoding",
    "order",
    "dayfirst",
)


def options_from(reading: Mapping[str, Any], **fixed: Any) -> Options:
    for key, value in reading.items():
        check.choice("argument", key, KEYWORDS)
        if value is None:
            continue
        if key in ("member", "delimiter", "encoding") and not isinstance(value, str):
            raise InputError(f"{key} must be text, not {brief(repr(value))}")
        if key in ("header", "dayfirst"):
            check.flag(key, value)
        if key in ("decimal", "order"):
            check.choice(key, value, (".", ",") if key == "decimal" else ("time", "file"))
    return Options(**reading, **fixed)


def read_as_is(source: Any, options: Options, what: str = IN_MEMORY) -> NumericTable:
    """In the order of the source, with NaN for what is missing."""
    frame = content = None
    if isinstance(source, str | os.PathLike):
        content = read_bytes(source, containers.SIZE_LIMIT)
    else:
        frame = as_frame(what, source)

    def read(options: Options) -> NumericTable:
        if content is not None:
            return containers.read_content(os.fspath(source), content, options)
        return (
            read_array(what, source, options) if frame is None else read_frame(what, frame, options)
        )

    with recording_notes():
        try:
            return read(options)
        except ReadAgain as again:
            return read(dataclasses.replace(options, key_finder=again.key_finder))
        except UnknownColumn as error:
            failure = InputError(str(error))
        for target in dict.fromkeys((options.target, None)):  # The names of a long table's series?
            try:
                table = read(
                    dataclasses.replace(options, columns=None, target=target, key_finder=None)
                )
            except InputError:
                continue
            if table._pivoted:
                return _chosen(table, options)
    raise failure


def _chosen(table: NumericTable, options: Options) -> NumericTable:
    width = table.values.shape[1]
    columns, target = (
        [] if wanted is None else positions(table.origin, wanted, table.names, width)
        for wanted in (options.columns, options.target)
    )
    return table._keep([k for k in columns or range(width) if k not in target] + target)


def read_in_order(source: Any, options: Options) -> NumericTable:
    return _in_order(read_as_is(source, options), options)


def _in_order(table: NumericTable, options: Options) -> NumericTable:
    return backwards(table) if runs_backwards(table, options.order) else table


def read_table(
    source: TableLike,
    *,
    columns: ColumnKey | Sequence[ColumnKey] | None = None,
    member: str | None = None,
    header: bool | None = None,
    index: ColumnKey | Sequence[ColumnKey] | None = None,
    order: Literal["time", "file"] | None = None,
    dayfirst: bool | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    **reading: Never,
) -> NumericTable:
    """Read a table of numbers, as every command does.

    What a keyword does not say is detected, and any guess is noted.

    Args:
        source: the path of a text file, a workbook, a zip, or a .npy or .mat file; or an array, any
            data frame, or a dict of columns.
        columns: those to keep: names, positions from 0, or ranges like "2:5".
        member: the file in a zip, the sheet in a workbook, or the variable in a .mat file.
        header: whether the first row holds names.
        index: the columns that label the rows, or False to keep counters and calendars as data.
        order: "file" keeps a table that runs newest first as it is.
        dayfirst: whether 03/04/2024 is in April.
        delimiter: what separates the cells of a text file.
        decimal: its decimal mark.
        encoding: its encoding.
        **reading: any other keyword is refused, with the nearest name.

    Returns:
        The numbers as `values`, with the `names` of the columns and the `labels` of the rows.

    Example:
        >>> import onlineumd as ou
        >>> ou.read_table([[1, 2, 3], [4, 5, 6]], columns=[0, -1]).values
        array([[1., 3.],
               [4., 6.]])
    """
    given = Reading(
        columns=columns,
        member=member,
        header=header,
        index=index,
        order=order,
        dayfirst=dayfirst,
        delimiter=delimiter,
        decimal=decimal,
        encoding=encoding,
    )
    return read_in_order(source, options_from({**given, **reading}))._require_complete()


def read_beside(source: Any, options: Options, what: str, **chosen: Any) -> NumericTable:
    """A second table, which shares the first one's conventions."""
    shared = {key: getattr(options, key) for key in ("decimal", "encoding", "dayfirst")}
    return read_as_is(source, Options(**shared, **chosen), what)


def read_targets(
    targets: Any, target: Any = None, options: Options | None = None, **chosen: Any
) -> NumericTable:
    table = read_beside(targets, options or Options(), "the targets", columns=target, **chosen)
    if table.values.shape[1] != 1:
        raise InputError(
            f"{table.origin} has {table.values.shape[1]} columns, and the targets must be one: "
            "name it with target="
        )
    return table


def without_target(rows: NumericTable, answers: NumericTable, named: bool) -> NumericTable:
    """The first table may hold the target too."""
    if rows.names and answers.names:
        twins = [k for k, name in enumerate(rows.names) if name.lower() == answers.names[0].lower()]
    else:
        same = rows.origin == answers.origin
        twins = [k for k, at in enumerate(rows._positions) if same and at == answers._positions[0]]
    for k in twins:
        differ = np.abs(rows.values[:, k] - answers.values[:, 0]) > 1e-6 * abs(rows.values[:, k])
        if (named or not differ.any()) and rows.values.shape[1] > 1:
            note(rows.origin, f"left out {rows._name(k)}, which is the target")
            return rows._keep([i for i in range(rows.values.shape[1]) if i != k])
    return rows


def read_features(features: Any, targets: Any, target: Any, options: Options) -> NumericTable:
    """As they stand. Without a table of `targets`, the column `target` comes last."""
    if targets is None:
        options = dataclasses.replace(options, target=-1 if target is None else target)
    return read_as_is(features, options)


def with_targets(
    table: NumericTable, targets: Any, target: Any, options: Options, *, open_ended: bool
) -> tuple[NumericTable, NumericTable]:
    """What `read_features` gave, in the order of time, and its targets."""
    if targets is None:
        both = _in_order(table, options)
        last = both.values.shape[1] - 1
        return both._keep(range(last)), both._keep([last])
    answers = read_targets(targets, target, options)
    rows, answers = joined(table, answers, options.order, open_ended=open_ended)
    return without_target(rows, answers, isinstance(target, str)), answers


def require_a_target(answers: NumericTable) -> None:
    if np.isnan(answers.values).all():
        raise InputError(f"{answers._cell(0, 0)}: the value is missing, as are all the targets")


def read_examples(
    features: Any, targets: Any, target: Any, options: Options, *, open_ended: bool = False
) -> tuple[NumericTable, NumericTable]:
    """Features and their targets, from two tables, or from one and its column `target`.

    Both have the same rows, with NaN for what is missing. If `open_ended`, a second table may
    lack the last rows.
    """
    with recording_notes():
        table = read_features(features, targets, target, options)
        rows, answers = with_targets(table, targets, target, options, open_ended=open_ended)
    require_a_target(answers)
    return rows, answers


def read_square(source: Any) -> tuple[Array, list[str] | None]:
    """With its rows in the order of its columns, and the labels of those, if it is square."""
    options = Options(index=False, order="file", row_names=True)
    table = read_in_order(source, options)._require_complete()
    if table.values.shape[0] != table.values.shape[1]:
        return table.values, None
    rows = table.labels or (list(map(str, source.index)) if hasattr(source, "iloc") else None)
    order = order_for("the matrix's rows", rows, table.names)
    return in_order(table.values.T, order).T, table.names or table.labels


def read_vector(source: Any) -> tuple[Array, Labels | None]:
    """One column with labelled rows, or one row under a header."""
    table = read_table(source, order="file")
    return table.values.ravel(), table.labels if table.values.shape[1] == 1 else table.names
