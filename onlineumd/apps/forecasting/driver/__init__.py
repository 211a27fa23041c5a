"""Feeding the rows of a table of forecasts to the loop: one by one, or all tracks at once."""
