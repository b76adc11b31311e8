"""Where the table is in a file, and which way its time runs."""
