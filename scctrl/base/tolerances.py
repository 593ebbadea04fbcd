"""Amounts that stand for nothing."""

TINY = 1e-100  # keeps a divisor or a logarithm finite, in any units
DUST = 1e-9  # a share of an amount that is only rounding
