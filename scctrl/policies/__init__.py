"""Replenishment policies, one module a rule, and the forecasts that they use."""
