"""Amounts that stand for nothing."""

TINY = 1e-100  # keeps a divisor or a logarithm finite, in any units
DUST = 1e-9  # a share of an amount that is only rounding
DECIMALS = 9  # rounding to these clears the dust of sums, so that 3 days and 4 days make one week
