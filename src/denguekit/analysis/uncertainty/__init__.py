"""What follows from not knowing the parameters: summaries, bands and sensitivity indices."""
