"""Solve a model numerically, as machine code.

Each of these builds only on those before it:

- ``codegen/`` turns a model's equations into machine code, and ``kernel/`` holds what the loops
  around that code share.
- ``adaptive/`` has the steppers with error control.
- ``batch``, ``segments`` and ``peaks`` are what the rest of the package calls: to run many sets of
  values, to restart at events, and to locate a peak.
- ``fixed/`` has the fixed-step schemes.
- ``simulate`` has the public functions, which check their ``arguments/`` and give ``results``.
- ``stochastic/`` simulates whole individuals.
"""
