"""Tables that are already in memory: arrays, nested lists and DataFrames."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd._arguments import Array, floats
from onlineumd.errors import InputError
from onlineumd.tables import cells
from onlineumd.tables.columns import NumericTable, Options, Selection, place


def _checked(table: NumericTable, options: Options) -> NumericTable:
    bad = ~np.isfinite(table.values)
    if options.open_ended:
        bad[:, -1] &= ~np.logical_and.accumulate(np.isnan(table.values[::-1, -1]))[::-1]
    if bad.any():
        row, column = np.argwhere(bad)[0]
        value = table.values[row, column]
        raise InputError(f"{table._cell(row, column)}: the value of round {row + 1} is {value}")
    return table


def _require_shape(origin: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"{origin} must have rows and columns, but its shape is {shape}")
    if 0 in shape:
        raise InputError(f"{origin} is empty")


def read_array(origin: str, source: Any, options: Options) -> NumericTable:
    if np.ma.isMaskedArray(source):
        source = np.ma.filled(source.astype(float), np.nan)
    if isinstance(source, list | tuple) and source and all(map(np.iterable, source)):
        for row, items in enumerate(source):
            if len(items) != len(source[0]):
                raise InputError(
                    f"{origin}, row {row + 1}: {len(items)} cells, not {len(source[0])}"
                )
    values = floats(origin, source.toarray() if hasattr(source, "toarray") else source)
    values = values[:, np.newaxis] if values.ndim == 1 else values
    _require_shape(origin, values.shape)
    selection = Selection(origin, None, values.shape[1], [], options)
    labels = None if selection.label is None else [f"{x:.15g}" for x in values[:, selection.label]]
    picked = values.take(selection.numbers, axis=1)
    return _checked(selection.table(picked, labels, None, guess=False), options)


def _holds_words(column: Array) -> bool:
    return (
        column.dtype.kind in "MmOUS"
        and all(cells.is_word(str(item)) or cells.is_missing(str(item)) for item in column)
        and any(cells.is_word(str(item)) for item in column)
    )


def _as_numbers(origin: str, position: int, name: str, column: Array) -> Array:
    if column.dtype.kind in "biuf":
        return column.astype(float)
    values = np.full(len(column), np.nan)
    for row, cell in enumerate(map(str, column)):
        if (value := cells.parse(cell.strip(), ".")) is not None:
            values[row] = value
        elif not cells.is_missing(cell):
            raise InputError(
                f"{place(origin, f'row {row + 1}', position, name)}: {cells.fault(cell, '.')}"
            )
    return values


def _texts(items: Any) -> list[str]:
    return [str(item).removesuffix(" 00:00:00") for item in items]


def read_frame(origin: str, frame: Any, options: Options) -> NumericTable:
    """Anything with `columns`, such as a pandas or polars DataFrame."""
    _require_shape(origin, frame.shape)
    names = [str(name).strip() for name in frame.columns]
    grid = getattr(frame, "iloc", frame)
    series = [grid[:, position] for position in range(len(names))]
    columns = [np.asarray(each) for each in series]
    words = [position for position, column in enumerate(columns) if _holds_words(column)]
    selection = Selection(origin, names, len(names), words, options)
    values = np.column_stack(
        [_as_numbers(origin, i, names[i], columns[i]) for i in selection.numbers]
    )
    index = getattr(frame, "index", None)
    labels = None if selection.label is None else _texts(series[selection.label])
    table = selection.table(values, labels, None)
    if table.labels is None and index is not None and type(index).__name__ != "RangeIndex":
        name = None if index.name is None else str(index.name)
        table = dataclasses.replace(table, labels=_texts(index), label_name=name)
    return _checked(table, options)
