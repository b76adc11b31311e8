"""Global stability and well-posedness, which ``analyze`` adds to the equilibria and R0."""
