"""Bandits that see a context first, and regress each arm's reward on it."""
