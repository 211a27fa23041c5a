"""A table of features with a class for each row. Classes may be numbers or words."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.labels import Labels, order_for
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.formats.frames import texts_of
from onlineumd.tables.order import joined
from onlineumd.tables.reader import options_from, read_as_is, read_in_order, read_targets
from onlineumd.tables.records import read_rows
from onlineumd.tables.table import NumericTable

_MOST_CLASSES = 10_000


def sorted_names(texts: Any) -> list[str]:
    """The distinct ones, numbers by their value."""
    names = sorted(set(texts))
    numeric = all(cells.parse(name, ".") is not None for name in names)
    return sorted(names, key=lambda name: cells.parse(name, ".") or 0) if numeric else names


def _as_words(labels: Any, count: int) -> tuple[list[str], Labels | None]:
    """The classes, and the labels of their rows. A file of `count` + 1 rows has a header."""
    if not isinstance(labels, str | os.PathLike):
        words = [str(item).strip() for item in np.ravel(labels)]
        return words, texts_of(labels.index.to_flat_index()) if hasattr(labels, "iloc") else None
    rows = [row for _, row in read_rows(labels) if row]
    if len(rows) == count + 1:
        del rows[0]
    are_labelled = all(len(row) > 1 for row in rows)
    return [row[-1] for row in rows], [row[0] for row in rows] if are_labelled else None


def _second_table(table: NumericTable, labels: Any, options: Any) -> tuple[NumericTable, list[str]]:
    try:
        answers = read_targets(labels, None, options)
    except InputError:  # They may be words.
        words, rows = _as_words(labels, len(table.values))
        if len(words) != len(table.values) or not any(map(cells.is_word, words[:99])):
            raise
        wanted = table.labels if table._index is None or table.labels else list(table._index)
        order = order_for("the classes' rows", rows, wanted)
        return table, words if order is None else [words[row] for row in order]
    table, answers = joined(table, answers, options.order)
    return table, [f"{value:.15g}" for value in answers._require_complete().values[:, 0]]


def read_classes(
    features: Any, labels: Any, reading: Mapping[str, Any]
) -> tuple[NumericTable, list[str], Array]:
    """The features, the classes' names, and each row's class. `labels` is a table or a column."""
    reading = dict(reading)
    column = reading.pop("target", None)
    if isinstance(labels, int) or (isinstance(labels, str) and not os.path.exists(labels)):
        column = labels
        labels = None
    if labels is None:
        target = -1 if column is None else column
        table = read_in_order(
            features, options_from(reading, features=True, target=target, classes=True)
        )
        texts = table._classes or []
    else:
        options = options_from(reading, features=True)
        table, texts = _second_table(read_as_is(features, options), labels, options)
    for row, text in enumerate(texts):
        if cells.is_missing(text) and text.lower() != "none":
            raise InputError(f"{table._row(row)}: the class is missing")
    names = sorted_names(texts)
    if len(names) > min(_MOST_CLASSES, max(len(texts) / 2, 20)):
        raise InputError(
            f"{table.origin}: the labels have {len(names)} values, such as {brief(names[0])}, so "
            "they are no classes. Name their column with labels="
        )
    places = {name: k for k, name in enumerate(names)}
    return table._require_complete(), names, np.array([places[text] for text in texts])
