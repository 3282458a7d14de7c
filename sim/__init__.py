"""Simulation: channels, the cocotb bench, the simulators, and the checks of `verify`."""
