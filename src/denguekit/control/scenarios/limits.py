"""Limits on a scenario file. They are far above real use, and docs/scenarios.md lists them."""

SCENARIOS = 200
STEPS = 1_000
"""In one scenario."""
ROUNDS = 20_000
"""In one scenario, counting every repetition of every step."""
FORMULAS = 50
"""Different formulas, as opposed to numbers, that a file gives one parameter."""
SAMPLES = 100_000
