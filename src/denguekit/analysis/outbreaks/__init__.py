"""Stochastic runs, with the chance that an imported case starts an outbreak."""
