"""A panel of forecasts, with its targets and any confidences, row for row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._arguments import Array
from onlineumd._notes import note, recording_notes
from onlineumd.errors import InputError, brief
from onlineumd.tables.oddities import notice_forecasts
from onlineumd.tables.order import backwards, joined
from onlineumd.tables.reader import options_from, read_beside, read_examples
from onlineumd.tables.table import NumericTable, Options


@dataclass(frozen=True, eq=False)
class Panel:
    """What is missing is NaN."""

    table: NumericTable
    targets: Array
    confidences: Array | None = None


def _confidences(source: Any, table: NumericTable, options: Options) -> Array:
    other = read_beside(source, options, "the confidences")
    by_position = not (table.labels and other.labels)
    if by_position and table._lines[0] > table._lines[-1]:  # The forecasts have been reversed.
        other = backwards(other)
    other = joined(table, other, "file")[1]
    if table.names and other.names:
        lacking = [k for k, name in enumerate(table.names) if name not in other.names]
        if len(lacking) == len(table.names):
            raise InputError(
                f"{other.origin} has no column for {brief(table.names[0])}, or any other expert"
            )
        if lacking:
            note(
                other.origin,
                f"has no column for {table._name(lacking[0])}; a missing one counts as 1",
            )
        values = np.column_stack([other.values, np.ones(len(other.values))])
        values = values[:, [other.names.index(n) if n in other.names else -1 for n in table.names]]
    elif (values := other.values).shape != table.values.shape:
        raise InputError(
            f"{other.origin} has {values.shape[1]} columns, for {table.values.shape[1]} experts"
        )
    for row, column in np.argwhere(~np.isnan(table.values) & ~((values >= 0) & (values <= 1)))[:1]:
        raise InputError(
            f"{other._row(row)}: the confidence in {table._name(column)} must be between 0 and 1, "
            f"not {values[row, column]:g}"
        )
    return np.nan_to_num(values)


def read_panel(
    forecasts: Any,
    targets: Any,
    target: Any,
    confidences: Any,
    reading: dict[str, Any],
    *,
    strict: bool = True,
) -> Panel:
    """Unless `strict`, there may be no target at all."""
    if targets is None and target is None:
        raise InputError("experts needs a table of targets, or target= to name their column")
    options = options_from(reading)
    with recording_notes():
        table, answers = read_examples(
            forecasts, targets, target, options, open_ended=True, strict=strict
        )
        if not np.isnan(answers.values).all():
            notice_forecasts(table, answers.values[:, 0])
        trust = None if confidences is None else _confidences(confidences, table, options)
    return Panel(table, answers.values[:, 0], trust)
