"""Figures: pure functions from a result to a chart."""
