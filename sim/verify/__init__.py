"""Judging a core: what `verify` sends, and what must hold."""
