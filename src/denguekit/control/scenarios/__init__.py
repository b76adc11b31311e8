"""Timed changes and campaigns, each compared with doing nothing."""
