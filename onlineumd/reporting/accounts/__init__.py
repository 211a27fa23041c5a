"""What is said about each kind of result: its finding, its sentences and its tables."""
