"""Tune all the nodes of a network together."""
