"""Reports, names, numbers and tables as text, for the terminal, the page and LaTeX."""
