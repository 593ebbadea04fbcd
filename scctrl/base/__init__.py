"""Errors, argument checks, the base of results, and compilation."""
