"""The order of updates, which the hardware and the bit-exact model both follow."""
