"""Between the ports and the memories: frames in, and frames out."""
