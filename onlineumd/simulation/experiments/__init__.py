"""Experiment files, sweeps, and results folders that can be resumed."""
