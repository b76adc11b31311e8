"""The report: a study of a model, written as sections of blocks, and set as HTML or LaTeX."""
