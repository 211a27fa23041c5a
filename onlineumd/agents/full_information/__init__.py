"""First-order algorithms that see each round's whole loss vector or gradient."""
