"""The one UMD round, with its steps and its certificate. Start at `round.py`."""
