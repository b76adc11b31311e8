"""Fit a model to case counts."""
