"""Choose a policy: sweeps, the best possible trade-off, tuning and recommendations."""
