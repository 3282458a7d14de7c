"""NAME_encoder: from a message to the bits that are sent. It shares nothing with the decoder."""
