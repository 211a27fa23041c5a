"""What a task on a table of data adds to the summary, the report, the plots and the files."""
