"""A model's equations as machine code."""
