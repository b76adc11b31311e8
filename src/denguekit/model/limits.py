"""Limits on a model file. They are far above real use, and docs/model-file.md lists them."""

FILE_BYTES = 1_000_000
SBML_BYTES = 20_000_000
YAML_NESTING = 10
COMPARTMENTS = 1_000
ENTRIES = 20_000
"""Parameters, definitions, flows or presets: in each section."""
EVENTS = 1_000
NAME_LENGTH = 100
EXPRESSION_LENGTH = 50_000
BRACKET_NESTING = 50
POWER = 1_000
EXPANDED_SIZE = 500_000
"""Symbols and operations in one expression, with its definitions written out."""
EXPANDED_DEPTH = 150
INDICES = 100
LABELS = 1_000
COMBINATIONS = 100_000
"""Of the labels on the left of each colon, in the whole file, before conditions thin them."""
EXPANDED_TEXT = 1_000_000
"""Names, numbers and signs in the whole file, with its indices and sums written out."""
PROBLEMS = 100
"""Reading stops after this many mistakes."""
