"""From the rows of a table to one count for each period."""
