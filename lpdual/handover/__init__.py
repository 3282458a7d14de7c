"""What `generate` hands to an integrator."""
