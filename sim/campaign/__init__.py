"""Error-rate campaigns: seeded frames, workers, counts and checkpoints."""
