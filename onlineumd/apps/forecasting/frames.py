"""Forecasts and targets as Python users hold them: a mapping, a Series, a frame or an array."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import columns_for, labelled
from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.keys import Keys, TimeLabels
from onlineumd.apps.forecasting.tables.long_panels import long_beside
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.apps.forecasting.tables.reader import confidences_of, only_experts, panel_of
from onlineumd.errors import InputError, brief
from onlineumd.tables.formats.frames import as_frame, read_frame, texts_of
from onlineumd.tables.reader import read_as_is
from onlineumd.tables.structure import roles
from onlineumd.tables.table import NumericTable, Options

_TARGET_NAMES = ("y", "target")


class RowForecasts(NamedTuple):
    names: list[str]
    labels: list[str]
    numbers: Array


def row_label(value: Any) -> str:
    return str(value).removesuffix(" 00:00:00")


def _one_row(values: Any) -> dict[Any, Any] | None:
    row = None if np.ndim(getattr(values, "values", 0)) == 2 else labelled(values)
    return None if row is None or any(map(np.ndim, row.values())) else row


def frame_of(values: Any, what: str) -> Any:
    """None for a single row, or for an array."""
    return None if _one_row(values) is not None else as_frame(what, values)


def _labels(frame: Any) -> list[str]:
    if type(frame.index).__name__ == "RangeIndex" and frame.index.start == 0:
        return [""] * len(frame)
    levels = (texts_of(frame.index.get_level_values(k)) for k in range(frame.index.nlevels))
    return list(map(" ".join, zip(*levels, strict=True)))


def _shown(values: Any, what: str) -> RowForecasts:
    table: Any
    if (row := _one_row(values)) is not None:
        name = getattr(values, "name", None)
        names = list(map(str, row))
        labels = ["" if name is None else row_label(name)]
        table = [[np.nan if str(cell) in ("None", "<NA>") else cell for cell in row.values()]]
    elif (frame := as_frame(what, values)) is not None:
        for name, dtype in frame.dtypes.items():
            if dtype.kind not in "biuf" and frame[name].notna().any():
                raise InputError(
                    f"{what}: {brief(name)} holds no numbers. Make it the index, name it in by=, "
                    "or drop it"
                )
        names = texts_of(frame.columns)
        labels = _labels(frame)
        table = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        table = np.atleast_2d(check.floats(what, values))
        names = [f"column {i + 1}" for i in range(len(table[0]))]
        labels = [""] * len(table)
    numbers = np.array(check.floats(what, table))
    if numbers.ndim != 2 or np.isinf(numbers).any() or len(set(names)) < len(names) or not names:
        raise InputError(f"{what} must be finite numbers or blanks, under distinct names")
    return RowForecasts(names, labels, numbers)


def next_rows(forecasts: Any, confidences: Any, known: list[str]) -> Panel:
    """Of one series, under the `known` experts and then any that have a forecast."""
    shown = _shown(forecasts, "the forecasts")
    keys = Keys(TimeLabels.untimed(shown.labels))
    names = known
    confidence = None
    if shown.names != known:
        awake = np.compress(~np.isnan(shown.numbers).all(axis=0), shown.names).tolist()
        names = list(dict.fromkeys(known + awake))
    if confidences is not None:
        given = _shown(confidences, "the confidences")
        confidence = np.nan_to_num(columns_for(names, given.numbers, given.names, 1.0), nan=1.0)
        if (
            len(confidence) != len(shown.numbers)
            or ((given.numbers < 0) | (given.numbers > 1)).any()
        ):
            raise InputError("the confidences must be like the forecasts, with numbers from 0 to 1")
        if all(given.labels) and sorted(given.labels) == sorted(shown.labels):
            confidence = confidence[Keys(TimeLabels.untimed(given.labels)).find(keys)]
    values = columns_for(names, shown.numbers, shown.names, np.nan)
    return Panel.awaiting(names, values, keys, confidence)


def may_be_long(frame: Any) -> bool:
    """Whether more than its index may label its rows."""
    kinds = (dtype.kind for dtype in frame.dtypes)
    named = any(roles.is_series_name(str(name)) for name in frame.columns)
    return frame.index.nlevels > 1 or named or not all(kind in "biuf" for kind in kinds)


def as_long_frame(values: Any, what: str) -> Any:
    """A single row becomes a frame of one."""
    import pandas

    row = _one_row(values)
    if row is None:
        return as_frame(what, values)
    name = getattr(values, "name", None)
    index = pandas.MultiIndex.from_tuples([name]) if isinstance(name, tuple) else None
    return pandas.DataFrame([row], index)


def _with_named_levels(frame: Any, known: Keys | None) -> Any:
    """The levels of an unnamed index are the series, the date, and any time of issue."""
    if frame.index.nlevels == 1 or any(frame.index.names):
        return frame
    names = [f"level_{k}" for k in range(frame.index.nlevels)]
    if known and known.series and known.dates.name:
        issue = [known.issues.name or ""] if known.issues else []
        stored = [*known.series.columns, known.dates.name, *issue]
        names = stored if len(stored) == len(names) and "level_0" not in stored else names
    return frame.rename_axis(index=names)


def _series_levels(frame: Any) -> list[str] | None:
    """Those that are no times. A first table may have one series, or one date."""
    if frame.index.nlevels == 1:
        return None
    levels = zip(frame.index.names, frame.index.levels, strict=True)
    texts = [
        str(name)
        for name, level in levels
        if name is not None
        and level.dtype.kind != "M"
        and not roles.is_time(str(name), texts_of(level))
    ]
    return texts if 0 < len(texts) < frame.index.nlevels else None


def _without_target(table: NumericTable) -> NumericTable:
    names = table.names or []
    kept = [k for k, name in enumerate(names) if name.lower() not in _TARGET_NAMES]
    if len(kept) in (0, len(names)):
        return table
    target = next(name for name in names if name.lower() in _TARGET_NAMES)
    note(table.origin, f"left out {target}, which is taken for the target: give it to update")
    return table._keep(kept)


def long_rows(frame: Any, confidences: Any, columns: Grouping, known: Keys) -> Panel | None:
    """Row for row. None if the frame has no series and no times of issue."""
    frame = _with_named_levels(frame, known)
    if columns.by is None:
        columns = dataclasses.replace(columns, by=_series_levels(frame))
    options = Options(key_finder=dataclasses.replace(columns, row_for_row=True))
    table = read_as_is(frame, options, "the forecasts")
    if table._keys is None:
        return None
    table = only_experts(_without_target(table))
    confidence = None if confidences is None else confidences_of(confidences, table, options)
    return panel_of(table, np.full(len(table.values), np.nan), confidence)


def long_targets(target: Any, known: Keys) -> tuple[Keys, Array] | None:
    """None unless they say which series and dates they are for."""
    frame = as_frame("the targets", target) if hasattr(target, "shape") else None
    if frame is None or not (may_be_long(frame) or frame.index.dtype.kind == "M"):
        return None
    options = Options(key_finder=long_beside(known))
    table = read_frame("the targets", _with_named_levels(frame, known), options)
    names = [name.lower() for name in table.names or ()]
    chosen = [k for k, name in enumerate(names) if name in _TARGET_NAMES or len(names) == 1]
    if len(chosen) != 1:
        raise InputError("the targets must be one column of numbers, or one named y or target")
    keys = panel_of(table, table.values[:, 0]).keys
    lacks_series = known.series_count > 1 and not keys.series
    has_others = keys.series and known.series and keys.series.columns != known.series.columns
    if lacks_series or has_others:
        assert known.series is not None
        raise InputError(
            f"the targets must name their series, in {' and '.join(known.series.columns)}"
        )
    return keys, table.values[:, chosen[0]]


def labelled_frame(columns: dict[str, Array], keys: Keys) -> Any:
    """Indexed by whichever of the series, the date and the time of issue the rows have."""
    import pandas

    levels = []
    if keys.series:
        owners = np.array(keys.series.keys, object)[keys.series.codes]
        levels += [
            pandas.Index(cells, name=name)
            for name, cells in zip(keys.series.columns, owners.T, strict=True)
        ]
    for time_labels in filter(None, (keys.dates if keys.are_labelled else None, keys.issues)):
        is_timed = time_labels.dated and not np.isnan(time_labels.times).any()
        cells = time_labels.times.astype("datetime64[us]") if is_timed else time_labels.labels
        levels.append(pandas.Index(cells, name=time_labels.name))
    index = pandas.MultiIndex.from_arrays(levels) if len(levels) > 1 else next(iter(levels), None)
    return pandas.DataFrame(columns, index)
