"""Adding today's table to the rows that a daily job has already seen."""

import collections
import dataclasses
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._notes import note
from onlineumd.errors import InputError, brief
from onlineumd.storage.panel_file import Rows
from onlineumd.tables.panels import Panel
from onlineumd.tables.table import NumericTable
from onlineumd.tables.times import Times


def rows_of(panel: Panel) -> Rows:
    table, count = panel.table, len(panel.targets)
    names = table.names or [f"column {i + 1}" for i in range(table.values.shape[1])]
    if len(set(names)) < len(names):
        twice = collections.Counter(names).most_common(1)[0][0]
        raise InputError(
            f"{table.origin} has two experts named {brief(twice)}, and a state needs distinct names"
        )
    dated = table._times is not None and table._times.dated
    times = table._times.values if table._times and dated else np.full(count, np.nan)
    trust = np.ones(table.values.shape) if panel.confidences is None else panel.confidences
    return Rows(names, table.values, trust, panel.targets, np.zeros(count), times, table.labels)


def panel_of(rows: Rows, like: NumericTable) -> Panel:
    count, dated = len(rows.targets), not np.isnan(rows.times).all()
    table = NumericTable(
        rows.forecasts,
        rows.names,
        rows.labels,
        like.label_name,
        like.origin,
        range(len(rows.names)),
        np.arange(1, count + 1),
        "period",
        Times(rows.times) if dated else None,
    )
    return Panel(table, rows.targets, rows.confidences)


def _keys(rows: Rows) -> list[Any]:
    """A row's time or else its label, and how often that came before."""
    seen, keys = collections.Counter[Any](), []
    for row, time in enumerate(rows.times.tolist()):
        key = time if time == time else rows.labels[row] if rows.labels else None
        keys.append((key, seen[key]))
        seen[key] += 1
    return keys


def _places(old: Rows, new: Rows, learnt: int, origin: str) -> Array:
    """Each new row's place among all the rows, or −1."""
    if bool(old.labels) != bool(new.labels):
        raise InputError(
            f"{origin} and the state must both have a column of dates or labels, or neither"
        )
    if not new.labels and len(new.targets) < learnt:
        raise InputError(
            f"{origin} has no dates or labels, so it must begin with the {learnt} rows that the "
            "state has learnt from"
        )
    known = {key: row for row, key in enumerate(_keys(old))}
    places = np.array([known.get(key, -1) for key in _keys(new)])
    latest = np.fmax.reduce(old.times[:learnt], initial=-np.inf)
    late = (places < 0) & (new.times < latest)
    if late.any() and new.labels:
        label = brief(new.labels[int(late.argmax())])
        note(
            origin, f"left out {late.sum()} rows, from {label}, that are older than what was learnt"
        )
    fresh = (places < 0) & ~late
    places[fresh] = len(old.targets) + np.arange(fresh.sum())
    return places


def _differ(a: Array, b: Array) -> Array:
    return ~np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True)


def merged(old: Rows, new: Rows, origin: str) -> Rows:
    """What has been learnt from stays as it was. A row that had no target takes the new values."""
    learnt = int(np.flatnonzero(~np.isnan(old.targets)).max(initial=-1)) + 1
    places = _places(old, new, learnt, origin)
    names = old.names + [name for name in new.names if name not in old.names]
    if len(names) == len(old.names) + len(new.names):
        raise InputError(f"{origin} has none of the state's experts, such as {brief(old.names[0])}")
    for verb, who in (
        ("joined", names[len(old.names) :]),
        (
            "left",
            [
                n
                for n in old.names
                if n not in new.names and not np.isnan(old.forecasts[-1, old.names.index(n)])
            ],
        ),
    ):
        if who:
            note(origin, f"{brief(', '.join(who), 200)} {verb}")
    count = max(places.max() + 1, len(old.targets))
    columns = np.array([names.index(name) for name in new.names])

    def padded(array: Array, value: float) -> Array:
        sizes = [
            (0, size - had) for size, had in zip((count, len(names)), array.shape, strict=False)
        ]
        return np.pad(array, sizes, constant_values=value)

    forecasts, trust = padded(old.forecasts, np.nan), padded(old.confidences, 1)
    targets, times = padded(old.targets, np.nan), padded(old.times, np.nan)
    final = (places >= 0) & ~np.isnan(targets[places])
    past, there = np.flatnonzero(final), np.ix_(places[final], columns)
    changed = _differ(forecasts[there], new.forecasts[past])
    changed |= _differ(trust[there], new.confidences[past]) & ~np.isnan(forecasts[there])
    if len(
        revised := past[changed.any(axis=1) | _differ(targets[places[final]], new.targets[past])]
    ):
        label = brief(new.labels[revised[0]]) if new.labels else f"row {revised[0] + 1}"
        note(
            origin,
            f"{len(revised)} past rows have been revised, the first at {label}. The state keeps"
            " what it learnt from them; delete it to start again from this table",
        )
    taken = np.flatnonzero((places >= 0) & ~final)
    there, given = np.ix_(places[taken], columns), ~np.isnan(new.forecasts[taken])
    forecasts[there] = np.where(given, new.forecasts[taken], forecasts[there])
    trust[there] = np.where(given, new.confidences[taken], trust[there])
    targets[places[taken]], times[places[taken]] = new.targets[taken], new.times[taken]
    added = np.flatnonzero(places >= len(old.targets)).tolist()
    labels = old.labels and new.labels and old.labels + [new.labels[row] for row in added]
    order = np.arange(count)
    if not np.isnan(times[learnt:]).any():  # Among the rows that are still to be learnt from.
        order[learnt:] = learnt + times[learnt:].argsort(kind="stable")
    return dataclasses.replace(
        old,
        names=names,
        forecasts=forecasts[order],
        confidences=trust[order],
        targets=targets[order],
        held=padded(old.held, 0)[order],
        times=times[order],
        labels=labels and [labels[row] for row in order.tolist()],
    )
