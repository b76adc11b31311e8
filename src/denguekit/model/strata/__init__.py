"""The index notation: what is written once for many strata, and how it expands."""
