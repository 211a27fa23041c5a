"""A table of features with a class for each row. Classes may be numbers or words."""

import os
from typing import Any

import numpy as np

from onlineumd._arguments import Array
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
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


def _second_table(table: NumericTable, labels: Any, options: Any) -> tuple[NumericTable, list[str]]:
    try:
        answers = read_targets(labels, None, options)
    except InputError:  # They may be words.
        if isinstance(labels, str | os.PathLike):
            words = [row[-1] for _, row in read_rows(labels) if row][-len(table.values) - 2 :]
            words = words[len(words) == len(table.values) + 1 :]
        else:
            words = [str(item).strip() for item in np.ravel(labels)]
        if len(words) != len(table.values) or not any(map(cells.is_word, words[:99])):
            raise
        return table, words
    table, answers = joined(table, answers, options.order)
    return table, [f"{value:.15g}" for value in answers._require_complete().values[:, 0]]


def read_classes(
    features: Any, labels: Any, reading: dict[str, Any]
) -> tuple[NumericTable, list[str], Array]:
    """The features, the classes' names, and each row's class. `labels` is a table or a column."""
    reading = dict(reading)
    column = reading.pop("target", None)
    if isinstance(labels, int) or (isinstance(labels, str) and not os.path.exists(labels)):
        column, labels = labels, None
    if labels is None:
        target = -1 if column is None else column
        table = read_in_order(
            features, options_from(reading, features=True, target=target, classes=True)
        )
        texts = table._classes or []
    else:
        options = options_from(reading, features=True)
        table, texts = _second_table(read_as_is(features, options), labels, options)
    for row in (
        i for i, text in enumerate(texts) if cells.is_missing(text) and text.lower() != "none"
    ):
        raise InputError(f"{table._row(row)}: the class is missing")
    names = sorted_names(texts)
    if len(names) > min(_MOST_CLASSES, max(len(texts) / 2, 20)):
        raise InputError(
            f"{table.origin}: the labels have {len(names)} values, such as {brief(names[0])}, so "
            "they are no classes. Name their column with labels="
        )
    places = {name: k for k, name in enumerate(names)}
    return table._require_complete(), names, np.array([places[text] for text in texts])
