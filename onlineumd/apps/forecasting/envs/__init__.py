"""A table of forecasts as an environment."""
