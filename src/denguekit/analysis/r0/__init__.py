"""The basic reproduction number R0, and what follows from the next-generation matrix."""
