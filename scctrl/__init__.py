"""Supply chains as python-control systems."""
