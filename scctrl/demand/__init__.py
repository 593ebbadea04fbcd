"""Models of market demand, and their fits."""
