"""Estimating error rates that are too low to count."""
