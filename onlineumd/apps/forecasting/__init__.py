"""Combining forecasts as they come: one history, for `Forecaster` and for the daily job."""
