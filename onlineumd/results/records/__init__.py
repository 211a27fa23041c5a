"""What a run leaves behind: typed data, its statistics, and its verdict."""
