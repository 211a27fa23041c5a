"""What other policies would have earned, and which of them won, from a log of decisions."""
