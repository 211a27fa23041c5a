"""`simulate`, and `Result` as a thin face over reporting, storage and execution."""
