"""From a table of sales to a log, one question to a file."""
