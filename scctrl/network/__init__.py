"""Policies closed around their plants: echelons, and networks of them."""
