"""Base-stock levels for stages that wait for each other."""
