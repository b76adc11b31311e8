"""The fixed-step schemes on a model: their step limits, errors and update formulas."""
