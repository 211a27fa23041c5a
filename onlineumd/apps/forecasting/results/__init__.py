"""What a run on forecasts leaves: its records, intervals, report, plots and tables."""
