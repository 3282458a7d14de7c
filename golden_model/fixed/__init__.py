"""The model that is bit-exact with the core, for one frame and for many."""
