"""Algorithms that see only the loss of what they played."""
