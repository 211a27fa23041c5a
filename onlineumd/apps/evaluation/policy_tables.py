"""A policy that the user gives as probabilities: one row of them, or one for each decision."""

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.files import read_bytes
from onlineumd._support.labels import labelled
from onlineumd._support.notes import note
from onlineumd.apps.live.logs.arms import ArmFinder
from onlineumd.apps.live.logs.reader import Log
from onlineumd.errors import InputError, brief
from onlineumd.tables.reader import options_from, read_as_is


def place_of(log: Log, arm: Any) -> int:
    place = ArmFinder(log.names)(arm)
    if place < 0:
        raise check.unknown("arm", arm, log.names)
    return place


def _has_header(source: Any, log: Log) -> bool | None:
    """Arms that are numbers make a header that looks like data."""
    if not isinstance(source, str | os.PathLike):
        return None
    top, _, rest = read_bytes(source).decode("utf-8-sig", "replace").strip().partition("\n")
    cells = re.split(r"[,;\s]+", top.replace('"', "").strip())
    named = len(set(cells)) == len(cells) and set(cells) <= set(log.names)
    fits = rest.count("\n") + 1 in (1, len(log), len(log.answered))
    return True if named and rest and fits else None


def _read(source: Any, log: Log) -> tuple[str, list[Any] | None, Array]:
    """Its origin, its columns' names if it has any, and its rows."""
    origin = "the policy"
    if (given := labelled(source)) is not None:
        return origin, list(given), check.floats(origin, [list(given.values())])
    if isinstance(source, list | tuple | np.ndarray):
        return origin, None, np.atleast_2d(check.floats(origin, source))
    if hasattr(source, "iloc"):  # Its columns may be labelled 1 and 0, in that order.
        return origin, list(source.columns), check.floats(origin, source.to_numpy())
    options = options_from({"index": False, "header": _has_header(source, log)})
    table = read_as_is(source, options, origin)._require_complete()
    return table.origin, table.names, table.values


def _by_position(count: int, log: Log) -> Array | None:
    """Each decision's row in the table, or −1."""
    if count == len(log):
        return np.arange(count)
    if count != len(log.answered):
        return None
    rows = np.full(len(log), -1)
    rows[log.answered] = np.arange(count)
    return rows


def _by_label(index: Any, log: Log) -> Array | None:
    """A frame's index has the log's own labels, or a live agent's ids, or row numbers."""
    import pandas

    is_plain = index.equals(pandas.RangeIndex(len(index)))
    labels = [] if log.index is None else [log.index]
    if log.ids is not None:
        if is_plain:  # The log's own rows come in pairs, so their numbers mean nothing here.
            return _by_position(len(index), log)
        if log.answer_index is not None:
            labels.append(log.answer_index)
        labels.append(log.ids)
    if (log.index is None or log.ids is not None) and len(index) == len(log):
        labels.append(pandas.RangeIndex(len(log)))
    for each in labels:
        if index.equals(each):
            return np.arange(len(log))
        if index.is_unique and pandas.Index(each).is_unique:
            rows = index.get_indexer(each)
            if (rows[log.answered] >= 0).all():
                note("the policy", "matched its rows to the log's by their index")
                return rows
    if is_plain:
        note("the policy", "its index is not the log's, so its rows were taken in order")
        return _by_position(len(index), log)
    raise InputError(
        "the policy's index must have a label for each row of the log, once. To match the rows by"
        " position, give it reset_index(drop=True)"
    )


def chances_in(source: Any, log: Log) -> Callable[[slice], Array]:
    """A function that gives the probabilities for some of the decisions."""
    origin, names, values = _read(source, log)
    if names and names == list(range(len(log.names))) and min(map(ArmFinder(log.names), names)) < 0:
        names = None  # A frame that was made from a bare array.
    rows: Array | None
    if len(values) == 1:
        rows = np.zeros(len(log), np.int8)
    elif hasattr(source, "iloc"):
        rows = _by_label(source.index, log)
    else:
        rows = _by_position(len(values), log)
    if rows is None or values.ndim != 2 or (not names and values.shape[1] != len(log.names)):
        raise InputError(
            f"{origin} must have a column for each of the {len(log.names)} arms, and 1 or "
            f"{len(log)} rows; its shape is {values.shape}"
        )
    faulty = ~((values >= 0).all(axis=1) & (abs(values.sum(axis=1) - 1) < 2e-3))
    if faulty.any():
        raise InputError(
            f"{origin}, row {faulty.argmax() + 1}: probabilities must sum to 1, and none be"
            " negative"
        )
    if not names and not all(name.isdecimal() for name in log.names):
        note(origin, f"took its columns to be {brief(', '.join(log.names), 100)}, in that order")
    places = [place_of(log, name) for name in names or log.names]
    if len(set(places)) < len(places):
        raise InputError(f"{origin} has two columns for one arm")

    def chances(block: slice) -> Array:
        found = np.zeros((len(rows[block]), len(log.names)))
        found[:, places] = values[rows[block]]
        # A decision that it leaves out has no outcome yet, and gets the largest weight that it can.
        left_out = rows[block] < 0
        found[left_out] = log.arms[block][left_out, np.newaxis] == np.arange(len(log.names))
        return found / found.sum(axis=1, keepdims=True)

    return chances
