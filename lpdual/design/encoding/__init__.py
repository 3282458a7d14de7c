"""The program that an encoder in hardware runs for a code."""
