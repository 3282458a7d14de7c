"""Girth, and bounds on the minimum AWGN pseudo-weight (Σx)² / Σx² over the fundamental cone."""
