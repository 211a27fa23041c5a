"""Domains and regularizers: projections, divergences, the best point in hindsight."""
