"""The floating-point model, which reads like the paper."""
