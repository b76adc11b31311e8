"""How uncertain parameters affect a model's outputs: summaries, bands and sensitivity indices."""
