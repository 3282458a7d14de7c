"""The wrapper that puts a core between DMA engines, with registers on AXI4-Lite."""
