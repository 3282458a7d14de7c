"""Text files and array files, however they were saved."""
