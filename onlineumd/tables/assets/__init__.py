"""Reading assets' prices or returns."""
