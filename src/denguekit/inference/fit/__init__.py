"""Bayesian fitting of a model to case counts."""
