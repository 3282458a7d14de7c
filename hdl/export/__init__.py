"""The core as Verilog, and its clocks as numbers."""
