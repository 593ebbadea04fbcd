"""Forecasts, policies, plants, demand models and networks."""
