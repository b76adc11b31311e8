"""Stochastic simulation: the model as a continuous-time Markov chain, in whole individuals.

``chain`` emits Gillespie's direct method, and ``tau_leaping`` the approximation for large counts.
``loop`` switches between them, and ``batch`` compiles and runs the result.
"""
