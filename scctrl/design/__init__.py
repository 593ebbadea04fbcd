"""Choose a policy from a model: sweeps, the best possible trade-off, and tuning."""
