"""Tables that are already in memory as arrays or nested lists."""

from typing import Any

import numpy as np

from onlineumd._support.arguments import fits_in_memory, floats
from onlineumd.errors import InputError
from onlineumd.tables.structure.assemble import assemble
from onlineumd.tables.structure.columns import Selection
from onlineumd.tables.table import NumericTable, Options


def require_shape(origin: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"{origin} must have rows and columns, but its shape is {shape}")
    if 0 in shape:
        raise InputError(f"{origin} is empty")


def read_array(origin: str, source: Any, options: Options) -> NumericTable:
    if isinstance(source, list | tuple) and source and all(map(np.iterable, source)):
        for row, items in enumerate(source):
            if len(items) != len(source[0]):
                raise InputError(
                    f"{origin}, row {row + 1}: {len(items)} cells, not {len(source[0])}"
                )
    if hasattr(source, "toarray"):
        fits_in_memory(f"{origin} as a dense table", 2.0 * source.shape[0] * source.shape[-1])
        source = source.toarray()
    values = floats(origin, source)
    values = values[:, np.newaxis] if values.ndim == 1 else values
    require_shape(origin, values.shape)
    selection = Selection(origin, None, values.shape[1], [], options)
    texts = {
        i: [f"{x:.15g}" for x in values[:, i]]
        for i in selection.texts
        if i in selection.index + selection.keys or i == selection.classes
    }
    return assemble(selection, values.take(selection.numbers, axis=1), texts, guess=False)
