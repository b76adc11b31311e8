"""Runs in whole individuals, in which each flow moves one at a time, at random."""
