"""Driving the Verilog in a simulator."""
