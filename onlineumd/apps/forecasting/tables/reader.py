"""Reading a panel: the forecasts, and beside them the targets and any confidences."""

import dataclasses
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.labels import columns_for
from onlineumd._support.notes import note, recording_notes
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.keys import Keys, TimeLabels
from onlineumd.apps.forecasting.tables.long_panels import long_beside, rows_beside, settled
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError, brief, listed
from onlineumd.tables.data_warnings import notice_forecasts
from onlineumd.tables.order import backwards, joined
from onlineumd.tables.reader import (
    options_from,
    read_beside,
    read_features,
    read_targets,
    require_a_target,
    with_targets,
    without_target,
)
from onlineumd.tables.table import NumericTable, Options

_INTERVAL_END = re.compile(
    r"(.*[\W_])?(lo|hi|lower|upper|lwr|upr)[\W_]?\d+(\.\d+)?%?|.*[\W_](lower|upper|lwr|upr)",
    re.IGNORECASE,
)
_LEAD = re.compile(r"h|horizon|lead([\W_]?time)?|steps?([\W_]?ahead)?", re.IGNORECASE)


def only_experts(table: NumericTable) -> NumericTable:
    """Without the ends of intervals, and a count of steps ahead beside a time of issue."""
    names = table.names or []
    has_issues = bool(table._keys and table._keys.issues)
    ends = [name for name in names if _INTERVAL_END.fullmatch(name)]
    leads = [name for name in names if has_issues and _LEAD.fullmatch(name)]
    kept = [k for k, name in enumerate(names) if name not in ends + leads]
    if len(kept) in (0, len(names)):
        return table
    for skipped, what in ((ends, "the ends of intervals"), (leads, "the horizon")):
        if skipped:
            note(
                table.origin, f"skipped {listed(skipped)}, as {what}; columns= chooses the experts"
            )
    return table._keep(kept)


def confidences_of(source: Any, table: NumericTable, options: Options) -> Array:
    if table._keys:
        other = read_beside(source, options, "the confidences", key_finder=long_beside(table._keys))
        other = rows_beside(table, other)
    else:
        other = read_beside(source, options, "the confidences")
        by_position = not (table.labels and other.labels)
        if by_position and table._lines[0] > table._lines[-1]:  # The forecasts have been reversed.
            other = backwards(other)
        other = joined(table, other, "file")[1]
    values = _for_each_expert(other, table)
    wrong = ~np.isnan(table.values) & ~((values >= 0) & (values <= 1))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        raise InputError(
            f"{other._row(row)}: the confidence in {table._name(column)} must be between 0 and 1, "
            f"not {values[row, column]:g}"
        )
    return np.nan_to_num(values)


def _for_each_expert(other: NumericTable, table: NumericTable) -> Array:
    if not (table.names and other.names):
        if other.values.shape != table.values.shape:
            columns = other.values.shape[1]
            experts = table.values.shape[1]
            raise InputError(f"{other.origin} has {columns} columns, for {experts} experts")
        return other.values
    lacking = [k for k, name in enumerate(table.names) if name not in other.names]
    if len(lacking) == len(table.names):
        raise InputError(
            f"{other.origin} has no column for {brief(table.names[0])}, or any other expert"
        )
    if lacking:
        missing = table._name(lacking[0])
        note(other.origin, f"has no column for {missing}; a missing one counts as 1")
    return columns_for(table.names, other.values, other.names, 1.0)


def _targets_of_long(
    table: NumericTable, keys: Keys, targets: Any, target: Any, options: Options
) -> tuple[NumericTable, NumericTable]:
    if targets is None:
        last = table.values.shape[1] - 1
        return table._keep(range(last)), table._keep([last])
    answers = read_targets(targets, target, options, key_finder=long_beside(keys))
    answers = rows_beside(table, answers)
    return without_target(table, answers, isinstance(target, str)), answers


def _keys_of_one_series(table: NumericTable) -> Keys:
    dates = TimeLabels.untimed(table.labels or [""] * len(table.values), table.label_name)
    if table._times and table._times.dated:
        dates = dataclasses.replace(dates, times=table._times.values)
    return Keys(dates)


def panel_of(table: NumericTable, targets: Array, confidences: Array | None = None) -> Panel:
    """Row for row."""
    return Panel(
        names=table.names,
        forecasts=table.values,
        targets=targets,
        keys=table._keys or _keys_of_one_series(table),
        confidences=confidences,
        held=np.zeros(len(targets), bool),
        lines=table._lines,
        origin=table.origin,
        unit=table._unit,
    )


def read_panel(
    forecasts: Any,
    targets: Any,
    target: Any,
    confidences: Any,
    reading: Mapping[str, Any],
    grouping: Grouping,
    *,
    whole: bool = True,
) -> Panel:
    """Unless `whole`, it is to be added to earlier rows, and may have no target at all."""
    if targets is None and target is None:
        raise InputError("experts needs a table of targets, or target= to name their column")
    options = options_from(reading, key_finder=grouping)
    with recording_notes():
        table = read_features(forecasts, targets, target, options)
        if table._keys:
            table, answers = _targets_of_long(table, table._keys, targets, target, options)
        else:
            table, answers = with_targets(table, targets, target, options, open_ended=True)
        if whole:
            require_a_target(answers)
        if options.columns is None:
            table = only_experts(table)
        if not np.isnan(answers.values).all():
            notice_forecasts(table, answers.values[:, 0])
        confidence = None if confidences is None else confidences_of(confidences, table, options)
    panel = panel_of(table, answers.values[:, 0], confidence)
    panel = dataclasses.replace(panel, target_name=answers.names[0] if answers.names else None)
    return settled(panel) if whole else panel
