"""Writing files atomically, and never over one that is not ours."""
