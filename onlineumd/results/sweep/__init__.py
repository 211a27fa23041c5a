"""The outcome of an experiment with several cells, `Sweep`, with its report and its plot."""
