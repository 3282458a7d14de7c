"""Registers, memories and shifters that know nothing of decoding."""
