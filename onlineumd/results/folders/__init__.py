"""Results folders, saved agents, and their formats."""
