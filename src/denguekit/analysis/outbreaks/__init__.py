"""Stochastic runs, with the probability that an imported case starts an outbreak."""
