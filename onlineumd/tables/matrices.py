"""A square matrix and a vector, from files, frames or arrays, with their labels matched."""

from typing import Any

from onlineumd._support.arguments import Array
from onlineumd._support.labels import Labels, in_order, order_for
from onlineumd.tables.reader import read_in_order, read_table
from onlineumd.tables.table import Options


def read_square(source: Any) -> tuple[Array, list[str] | None]:
    """With its rows in the order of its columns, and the labels of those, if it is square."""
    options = Options(index=False, order="file", row_names=True)
    table = read_in_order(source, options)._require_complete()
    if table.values.shape[0] != table.values.shape[1]:
        return table.values, None
    rows = table.labels or (list(map(str, source.index)) if hasattr(source, "iloc") else None)
    order = order_for("the matrix's rows", rows, table.names)
    return in_order(table.values.T, order).T, table.names or table.labels


def read_vector(source: Any) -> tuple[Array, Labels | None]:
    """One column with labelled rows, or one row under a header."""
    table = read_table(source, order="file")
    return table.values.ravel(), table.labels if table.values.shape[1] == 1 else table.names
