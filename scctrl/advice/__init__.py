"""Advice from a sales history."""
