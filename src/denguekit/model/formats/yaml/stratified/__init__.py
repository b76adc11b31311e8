"""The first passes over a file with indices. They give the tree of an ordinary model."""
