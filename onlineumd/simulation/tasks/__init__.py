"""Environments that need a solver or the loop: regression, classification and games."""
