"""Limits on one expression. ``model/limits.py`` has them with the other limits on a model file."""

EXPRESSION_LENGTH = 50_000
BRACKET_NESTING = 50
POWER = 1_000
EXPANDED_SIZE = 500_000
"""Symbols and operations in one expression, with its definitions substituted."""
EXPANDED_DEPTH = 150
