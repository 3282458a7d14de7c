"""The schedule controller: which step of which frame runs in each clock."""
