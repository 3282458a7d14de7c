"""Formal proofs of the hardware with SymbiYosys. docs/proofs.md says how far each one goes."""
