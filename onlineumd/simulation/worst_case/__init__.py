"""Studies of an agent: checks, the search for its worst case, and evaluation from logs."""
