"""Every tuned constant of the ordering decision and its flags, with its reason."""

from typing import NamedTuple


class Lots(NamedTuple):
    """For how many periods beyond its own a surplus unit is charged."""

    # With lost sales, for each period of the lead time. With this value the orders come within 2%
    # of Zipkin's optimal costs.
    stay_by_lead_time: float = 0.35
    # For each unit of the level's squared coefficient of variation: slow movers fade away.
    stay_by_doubt: float = 0.6
    # For each period that later sales need to use up what they do not want, as after a promotion.
    stay_by_excess: float = 1.3
    later_benefit: float = 1.15  # later sales are taken this much higher, as small falls are noise
    longest_stay: float = 13.0  # by then it has been marked down or moved


class Sampling(NamedTuple):
    # Paths of demand, as powers of two: for an order, and for a replay, whose errors average out.
    order_paths: int = 10
    replay_paths: int = 8
    # The total and the last period are drawn this much wider, and weighted back, for the tails.
    wider: tuple[float, float] = (1.5, 1.25)
    items: int = 3000  # what items share is learned from so many
    values_at_a_time: int = 1_500_000  # bounds the memory of a batch of items
    batches_at_once: int = 2  # they share that memory; further cores are for Dask
    values_per_driver: int = 3  # in each period, about
    values_per_forecast: int = 2  # likewise, for each origin and step
    tested_forecasts: int = 250_000  # by item, origin and step: a backtest of some seconds
    fewest_at_a_time: int = 20


class Purchases(NamedTuple):
    long_fill: float = 6.0  # review periods of stock, beyond which a filled order is flagged
    rungs: int = 24  # further orders that are priced for an item; between them, costs are even
    finest_share: float = 0.01  # of the forecast: the lot in which uncounted goods fill a minimum


class Depots(NamedTuple):
    # Paths through a depot's lead time, as powers of two: for an order, and for a replay.
    order_paths: int = 9
    replay_paths: int = 7
    tested_share: float = 0.25  # of the items that a backtest without depots has time for
    level_paths: int = 7  # for a shop's later levels, whose errors average out
    prices: int = 12  # at which a depot's stock may be shared; twice as many gave the same costs
    cheapest_price: float = 0.125  # of its holding cost: what is worth less decides nothing
    dearest_price: float = 0.9  # of the dearest shortage: above it, there is one price
    level_steps: float = 32.0  # to the spread of demand, in which later levels are found
    rungs: int = 32  # in which today's shipment can be cut
    close_rungs: int = 24  # of those lie within so many spreads of what is wanted
    close_spreads: float = 5.0
    # A location holds at least this share more dearly than its supplier, or it would take all.
    least_markup: float = 0.02
    holding_share: float = 0.5  # of its customers' holding cost, where a depot has none
    # The search for what to hold back: its rounds, when it is close enough, and its paths.
    rounds: int = 6
    close_enough: float = 0.02
    regret_paths: int = 64
    # In place of those of `Lots`. A shop's surplus is missed by the others. An error in a depot's
    # level adds up over its way to the shops, and lies as long: so its charge is for the square of
    # that way, in review periods, up to the longest that the games have tried.
    shop_stay: float = 1.2
    stay_by_doubt: float = 1 / 3
    longest_way: float = 6.0


class Together(NamedTuple):
    """How the errors of a product's shops go together."""

    usual: float = 0.4  # beyond the noise of counting; public sales show 0.25 to 0.6
    between_products: float = 0.2  # the spread of that correlation
    hidden: float = 0.4  # of the errors that last, beyond what their record shows
    most: float = 0.95


class Trials(NamedTuple):
    gains: tuple[float, ...] = (1.0, 0.8, 0.6, 0.4, 0.3, 0.2, 0.1)  # of the frontier
    moving_average: int = 8  # periods of the backtest's rival: a common choice in ERP systems
    horizons: int = 4  # a replay spans so many at least, for its own orders to matter
    largest_share: float = 1 / 3  # of the history is tested, so that the rest can be learned from
    fewest_scored: int = 3  # periods, for a backtest to mean anything


class Flags(NamedTuple):
    few_periods: int = 8  # of history, below which an item is new
    few_sales: int = 3  # periods with a sale, up to which the rate is a guess
    lately: int = 4  # periods
    expected_lately: float = 12.0  # units, beside which none at all is no accident
    shortfall: float = 0.5  # of a period's demand, before the order arrives
    going_without: float = 0.5  # the chance of a stock-out, where a lot is too dear
    large_order: float = 2.0  # times the largest recent sale
    one_off: float = 1.5  # the factor by which a sale was cut back
    cut: float = 0.1  # the rise in the chance of a stock-out, by what its depot lacks
    bias: float = 0.1  # of a user's forecast


class Strays(NamedTuple):
    # Rows after an unusual gap are strays, if they are at most this share of one period's.
    share: float = 0.5
    periods: int = 13  # with rows, that show what is usual


LOTS, SAMPLING, TRIALS, FLAGS, STRAYS = Lots(), Sampling(), Trials(), Flags(), Strays()
PURCHASES, DEPOTS, TOGETHER = Purchases(), Depots(), Together()
