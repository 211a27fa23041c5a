"""Backtesting online portfolios on a table of prices or returns."""
