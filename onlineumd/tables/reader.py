"""Reading a table, or a table of examples with its targets, from whatever the user has."""

import dataclasses
import os
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import read_bytes
from onlineumd.errors import InputError
from onlineumd.tables import containers
from onlineumd.tables.arrays import read_array, read_frame
from onlineumd.tables.columns import NumericTable, Options

IN_MEMORY = "the table"  # The origin of a table that is no file.
_KEYWORDS = ("columns", "member", "header", "index", "delimiter", "decimal", "encoding")


def _options(reading: dict[str, Any]) -> Options:
    for key, value in reading.items():
        check.choice("argument", key, _KEYWORDS)
        if key in ("member", "delimiter", "encoding") and not isinstance(value, str | None):
            raise InputError(f"{key} must be text, not {value!r}")
    if reading.get("header") is not None:
        check.flag("header", reading["header"])
    if reading.get("decimal") is not None:
        check.choice("decimal mark", reading["decimal"], (".", ","))
    return Options(**reading)


def _read(source: Any, options: Options, what: str = IN_MEMORY) -> NumericTable:
    if isinstance(source, str | os.PathLike):
        content = read_bytes(source, containers.SIZE_LIMIT)
        return containers.read_content(os.fspath(source), content, options)
    if hasattr(source, "to_frame") and not hasattr(source, "columns"):
        source = source.to_frame()
    return (read_frame if hasattr(source, "columns") else read_array)(what, source, options)


def read_table(source: Any, **reading: Any) -> NumericTable:
    """Read numbers from a file, an array or a DataFrame. Every keyword overrides a detection.

    columns: names, positions from 0, or ranges like "2:5".
    member: the file in a zip, the sheet in a workbook, or the variable in a .mat file.
    header: whether the first row holds names.
    index: the column that labels the rows, or False to keep a counter as data.
    delimiter, decimal, encoding: of a text file.

    >>> read_table([[1, 2, 3], [4, 5, 6]], columns=[0, -1]).values
    array([[1., 3.],
           [4., 6.]])
    """
    return _read(source, _options(reading))


def _last_column(table: NumericTable, rest: bool) -> NumericTable:
    part = slice(-1) if rest else slice(-1, None)
    return dataclasses.replace(
        table,
        values=table.values[:, part],
        names=table.names and table.names[part],
        _positions=table._positions[part],
    )


def read_targets(targets: Any, target: Any = None, options: Options | None = None) -> NumericTable:
    table = _read(targets, dataclasses.replace(options or Options(), columns=target), "the targets")
    if table.values.shape[1] != 1:
        raise InputError(
            f"{table.origin} has {table.values.shape[1]} columns, and the targets must be one: "
            "name it with target="
        )
    return table


def read_examples(
    features: Any, targets: Any, target: Any, reading: dict[str, Any], *, open_ended: bool = False
) -> tuple[NumericTable, NumericTable]:
    """Features and their targets, from two tables, or from one and its column `target`.

    If `open_ended`, the last rows may have no target yet, and the targets are then fewer.
    """
    options = _options(reading)
    if targets is None:
        column = -1 if target is None else target
        both = _read(features, dataclasses.replace(options, target=column, open_ended=open_ended))
        rows, answers = _last_column(both, True), _last_column(both, False)
    else:
        rows = _read(features, options)
        shared = Options(decimal=options.decimal, encoding=options.encoding, open_ended=open_ended)
        answers = read_targets(targets, target, shared)
    known = int(np.isfinite(answers.values).sum())
    if known == 0 or known > len(rows.values) or (known < len(rows.values) and not open_ended):
        raise InputError(
            f"{rows.origin} has {len(rows.values)} rows, but {answers.origin} has {known} targets"
        )
    if targets is not None:
        _require_aligned(rows, answers, known)
    return rows, dataclasses.replace(answers, values=answers.values[:known])


def _require_aligned(rows: NumericTable, answers: NumericTable, known: int) -> None:
    if answers._first_gap and known < len(rows.values):  # More likely a lost target than padding.
        where = f"{answers.origin}, line {answers._first_gap}, column 1"
        raise InputError(f"{where}: the target is missing")
    ours, theirs = (rows.labels or [])[:known], (answers.labels or [])[:known]
    if ours != theirs and set(ours) & set(theirs) and not "".join(ours[:1] + theirs[:1]).isdigit():
        at = next(i for i, pair in enumerate(zip(ours, theirs, strict=True)) if pair[0] != pair[1])
        raise InputError(
            f"{answers._cell(at, 0)}: this target is for {theirs[at]}, but the same row of "
            f"{rows.origin} is for {ours[at]}"
        )
