"""Transfer functions, variances and stability conditions in symbols. Needs sympy."""
