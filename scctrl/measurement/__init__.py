"""Bullwhip as observed in recorded sales and orders."""
