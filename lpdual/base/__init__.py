"""Errors, files and processes. Nothing here knows about codes."""
