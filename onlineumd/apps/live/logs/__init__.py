"""Reading a log of a bandit's decisions."""
