"""Files of LLRs, and what their values give away."""
