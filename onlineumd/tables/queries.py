"""What other packages may ask of a table.

The classes are public, so these members have an underscore there. Here they have plain names.
"""

from collections.abc import Sequence

from onlineumd._support.arguments import Array
from onlineumd.apps.forecasting.tables.keys import Keys
from onlineumd.tables.table import NumericTable


def cell_name(table: NumericTable, row: int, column: int) -> str:
    """Where a cell stands in its file, for a message."""
    return table._cell(row, column)


def dates_of(table: NumericTable) -> Array | None:
    """In microseconds since 1970, if every row has one."""
    return table._dates()


def take_rows(table: NumericTable, rows: Array) -> NumericTable:
    """The table with only these rows."""
    return table._take(rows)


def keep_columns(table: NumericTable, columns: Sequence[int]) -> NumericTable:
    """The table with only these columns."""
    return table._keep(columns)


def without_blanks(table: NumericTable, advice: str = "") -> NumericTable:
    """The table itself, or an error that names its first blank."""
    return table._require_complete(advice)


def keys_of(table: NumericTable) -> Keys | None:
    """The series, dates and times of issue of a long table's rows."""
    return table._keys
