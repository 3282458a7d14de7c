"""The check and variable units, and what judges their work."""
