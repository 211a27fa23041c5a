"""The compiled projections of the built-in regularizers, and the best points of the domains."""
