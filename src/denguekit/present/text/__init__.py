"""Results as text and tables: a module for each type of result."""
