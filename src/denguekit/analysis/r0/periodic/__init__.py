"""R0 of a model whose rates repeat in time."""
