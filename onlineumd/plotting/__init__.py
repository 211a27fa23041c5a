"""Figures, as functions of results. Matplotlib is imported only here."""
