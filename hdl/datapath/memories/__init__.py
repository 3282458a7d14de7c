"""The edge memory for u, and the memories for R and for the decisions."""
