"""The mathematics: floating-point rules, the exact LP, the audit and the bit-exact model."""
