"""What a run leaves behind: typed data, and its statistics."""
