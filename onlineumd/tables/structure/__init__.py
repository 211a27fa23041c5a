"""Finding a table's header, and which of its columns are labels, series or data."""
