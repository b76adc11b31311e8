"""A judge for each kind of claim."""
