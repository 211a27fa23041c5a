"""Algorithms for forecasts and portfolios that use the curvature of the losses."""
