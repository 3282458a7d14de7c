"""One reader for each kind of matrix file."""
