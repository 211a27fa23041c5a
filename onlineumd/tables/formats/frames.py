"""Data frames. pandas' are read with their index, and all others through narwhals."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.errors import InputError
from onlineumd.tables import cells, times
from onlineumd.tables.formats.arrays import require_shape
from onlineumd.tables.structure import headers
from onlineumd.tables.structure.assemble import assemble, label_of
from onlineumd.tables.structure.columns import Selection
from onlineumd.tables.structure.roles import Label, spelled
from onlineumd.tables.table import NumericTable, Options


def as_frame(origin: str, source: Any) -> Any:
    """A pandas DataFrame from any frame, series, record array or dict of columns; else None."""
    records = isinstance(source, np.ndarray) and source.dtype.names
    if isinstance(source, list | tuple | np.ndarray) and not records:
        return None
    if hasattr(source, "to_frame") and not hasattr(source, "columns"):
        source = source.to_frame()
    import pandas

    if isinstance(source, pandas.DataFrame):
        return source
    import narwhals

    if records or isinstance(source, Mapping):
        try:
            return pandas.DataFrame(source if records else dict(source))
        except (ValueError, TypeError) as error:
            raise InputError(f"{origin} is no table: {error}") from None
    frame = narwhals.from_native(source, allow_series=True, pass_through=True)
    if isinstance(frame, narwhals.Series):
        frame = frame.to_frame()
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return None
    if isinstance(native := frame.to_native(), pandas.DataFrame):
        return native
    plain = (narwhals.Float64, narwhals.Float32)
    return pandas.DataFrame(
        {
            column.name: column.to_numpy() if column.dtype in plain else column.to_list()
            for column in frame.iter_columns()
        }
    )


def texts_of(column: Any) -> list[str]:
    """Of a Series or an Index. Midnight is left out, and what is missing is empty."""
    missing = np.asarray(column.isna())
    items = column.astype(str).tolist()
    return [
        "" if gone else str(item).strip().removesuffix(" 00:00:00")
        for item, gone in zip(items, missing.tolist(), strict=True)
    ]


def _is_numeric(column: Any) -> bool:
    return column.dtype.kind in "biuf"


def _holds_words(texts: list[str]) -> bool:
    filled = [text for text in set(texts[:1000]) if not cells.is_missing(text)]
    return bool(filled) and all(map(cells.is_word, filled))


def _falling_dates(index: Any) -> Label | None:
    """Years, or numbers such as 202403, newest first. They need no name to be told from a count."""
    if index.dtype.kind not in "iuf" or index.name is not None or len(index) < 2:
        return None
    numbers = index.to_numpy(dtype=float, na_value=np.nan)
    if not (np.diff(numbers) < 0).all() or not times.from_numbers(numbers, False).dated:
        return None
    return Label(None, None, "time", spelled(numbers), numbers)


def read_frame(origin: str, frame: Any, options: Options) -> NumericTable:
    require_shape(origin, frame.shape)
    levels = [texts_of(frame.columns.get_level_values(k)) for k in range(frame.columns.nlevels)]
    names, groups = headers.names_from(levels, 0)
    columns = [column for _, column in frame.items()]
    texts = {i: texts_of(column) for i, column in enumerate(columns) if not _is_numeric(column)}
    words = [i for i in texts if columns[i].dtype.kind in "Mm" or _holds_words(texts[i])]
    selection = Selection(origin, names, len(names), words, options, groups)
    converter = cells.Converter(
        origin, options.decimal or ".", lambda row, i: f"{origin}, row {row}, {selection.called(i)}"
    )

    def numbers(i: int) -> Array:
        if i not in texts:
            return np.asarray(columns[i].to_numpy(dtype=float, na_value=np.nan))
        values = np.empty(len(frame))
        for row, (item, text) in enumerate(zip(columns[i], texts[i], strict=True)):
            typed = text and not isinstance(item, str) and cells.is_number(text)
            value = converter.number(cells.Typed(text) if typed else text, row + 1, i)
            if value is None:
                fault = cells.fault(text, converter.decimal)
                raise InputError(f"{converter.place(row + 1, i)}: {fault}")
            values[row] = value
        return values

    values = np.column_stack([numbers(i) for i in selection.numbers])
    converter.conclude(values, selection.numbers)
    index: list[Label | None] = []
    default = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    if options.index is not False and (falling := _falling_dates(frame.index)):
        index.append(falling)
    elif not default and options.index is not False:
        for k, name in enumerate(frame.index.names):
            level = texts_of(frame.index.get_level_values(k))
            index.append(label_of(None if name is None else str(name), None, level, True))
    labels = {i: texts.get(i) or texts_of(columns[i]) for i in selection.texts}
    table = assemble(selection, values, labels, index=list(filter(None, index)))
    table = dataclasses.replace(table, _percentages=converter.in_percent)
    counted = frame.index.dtype.kind in "iu" and frame.index.is_unique and not table._pivoted
    if counted and options.index is not False:
        table = dataclasses.replace(table, _index=frame.index)
    return table
