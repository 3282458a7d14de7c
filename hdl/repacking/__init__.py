"""Dropping and inserting symbols in a stream of beats, and the buffers that go with that."""
