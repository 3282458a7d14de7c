"""5G transport blocks, after 3GPP TS 38.212."""
