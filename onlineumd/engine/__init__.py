"""The one loop, and what runs a job through it."""
