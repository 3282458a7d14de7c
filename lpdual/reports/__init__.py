"""The bit-accuracy report."""
