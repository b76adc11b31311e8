"""The search for parameter values at which a claim is false."""
