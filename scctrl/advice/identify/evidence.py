"""How strongly the periods with an order gather in some periods."""

from scipy.special import xlogy


def gathering(hits: int, chosen: int, orders: int, periods: int) -> float:
    """The evidence for one chance of an order in the chosen periods and another in the rest."""
    apart = _log_likelihood(hits, chosen) + _log_likelihood(orders - hits, periods - chosen)
    return 2 * (apart - _log_likelihood(orders, periods))


def _log_likelihood(hits: int, tries: int) -> float:
    share = hits / max(tries, 1)
    return float(xlogy(hits, share) + xlogy(tries - hits, 1 - share))
