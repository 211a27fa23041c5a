"""The databases in which a live agent can be kept, their tables, and the log that those hold."""
