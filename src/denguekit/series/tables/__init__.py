"""Files and data frames as tables of text."""
