"""What every package uses: checks of arguments, the call syntax, labels, notes and files."""
