"""A claims file, and a verdict on each claim in it."""
