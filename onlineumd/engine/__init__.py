"""The one loop, in `loop.py`, and what runs a job through it."""
