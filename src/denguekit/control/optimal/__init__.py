"""Optimal control: the problem, its solution by collocation, and Pontryagin's conditions."""
