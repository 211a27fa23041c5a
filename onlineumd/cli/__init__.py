"""The command line. Nothing heavy is imported until a command needs it."""

# Exit statuses.
DONE = 0
BAD_INPUT = 2
VIOLATION = 3
INTERRUPTED = 130
