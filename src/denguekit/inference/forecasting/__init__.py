"""Forecasts of case counts, and their scores."""
