"""Forecasts as Python users hold them: a mapping, a Series, a frame or an array."""

from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd.errors import InputError, brief
from onlineumd.live.names import labelled
from onlineumd.tables.frames import as_frame, texts_of


def row_label(value: Any) -> str:
    return str(value).removesuffix(" 00:00:00")


def named_rows(values: Any, what: str) -> tuple[list[tuple[str | None, dict[str, float]]], Any]:
    """Each row's label and numbers, and the frame if there was one."""
    table: Any
    single = None if np.ndim(getattr(values, "values", 0)) == 2 else labelled(values)
    if single is not None and not any(map(np.ndim, single.values())):
        name = getattr(values, "name", None)
        names = list(map(str, single))
        labels = [None if name is None else row_label(name)]
        frame = None
        table = [[np.nan if str(v) in ("None", "<NA>") else v for v in single.values()]]
    elif (frame := as_frame(what, values)) is not None:
        names, labels = texts_of(frame.columns), list(texts_of(frame.index))
        for name, dtype in frame.dtypes.items():
            if dtype.kind not in "biuf" and frame[name].notna().any():
                raise InputError(
                    f"{what}: {brief(name)} holds no numbers. Make it the index, or drop it"
                )
        table = frame.to_numpy(dtype=float, na_value=np.nan)
        if type(frame.index).__name__ == "RangeIndex" and frame.index.start == 0:
            labels = [None] * len(frame)
    else:
        table = np.atleast_2d(check.floats(what, values))
        names, labels = [f"column {i + 1}" for i in range(len(table[0]))], [None] * len(table)
    numbers = check.floats(what, table)
    if numbers.ndim != 2 or np.isinf(numbers).any() or len(set(names)) < len(names) or not names:
        raise InputError(f"{what} must be finite numbers or blanks, under distinct names")
    found = [{k: v for k, v in zip(names, row, strict=True) if v == v} for row in numbers.tolist()]
    return list(zip(labels, found, strict=True)), frame
