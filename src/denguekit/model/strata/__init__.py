"""The index notation: names and expressions that are written once for many strata."""
