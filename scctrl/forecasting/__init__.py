"""Sales and drivers in, forecasts out. Knows nothing of stock."""
