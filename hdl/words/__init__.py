"""The plan of a core, and the words that its subsystems exchange."""
