"""What all plots share: the figure that they draw in, its legend, its fonts and its style."""
