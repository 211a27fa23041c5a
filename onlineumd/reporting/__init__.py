"""Text, plots and pages, as functions of results. Matplotlib is imported only here."""
