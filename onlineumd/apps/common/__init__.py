"""What several applications use: saved agents, and the comparison with equal weights."""
