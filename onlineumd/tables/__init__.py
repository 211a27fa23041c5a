"""The one reader of users' tables."""

from onlineumd.tables.columns import NumericTable
from onlineumd.tables.reader import read_examples, read_table

__all__ = ["NumericTable", "read_examples", "read_table"]
