"""Exact variances, spectra and stability."""
