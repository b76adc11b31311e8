"""Exact algebra on FLINT polynomials. It runs in a worker process, under a ``Budget``."""
