"""Read a claims file."""
