"""The loop from the memories through the units and back."""
