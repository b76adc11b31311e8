"""Check the arguments of a run, and turn them into arrays."""
