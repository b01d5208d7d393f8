"""Studies: from a command line or a file to stored results, tables, plots and a report."""
