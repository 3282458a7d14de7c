"""The decoder in Amaranth."""
