"""The cells that state a time, and the days that they mean."""
