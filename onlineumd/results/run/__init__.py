"""The outcome of one simulation, `Result`, with what is said and drawn about it."""
