"""Replenishment policies, one module a model."""
