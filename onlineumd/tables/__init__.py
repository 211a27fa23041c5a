"""The one reader of users' tables."""

from onlineumd.tables.reader import options_from, read_examples, read_table
from onlineumd.tables.table import NumericTable

__all__ = ["NumericTable", "options_from", "read_examples", "read_table"]
