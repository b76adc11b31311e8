"""Results as figures: a module for each type of result."""
