"""`recommend`: a policy's settings and a safety stock for each item."""
