"""Real tasks: convex losses on the rows of a table, against the best fixed point."""
