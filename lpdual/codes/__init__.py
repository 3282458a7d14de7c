"""Parity-check matrices: the type, the catalogue, the file formats and the encoder."""
