"""Global stability and well-posedness, and ``analyze``, which adds them to the equilibria and R0."""
