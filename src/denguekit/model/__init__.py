"""The frozen Model that every other part takes, and the files that it is read from."""
