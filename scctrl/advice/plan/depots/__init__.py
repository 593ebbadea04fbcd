"""Shops and the depots that supply them, planned together."""
