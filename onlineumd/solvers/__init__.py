"""Convex minimisation: the online loop, on an environment that never changes."""
