"""Whole jobs, which the command and the public names call."""
