"""What all plots share: the sheet that they draw on, its legend, its fonts and its style."""
