"""Every tuned constant of the forecaster, with its reason.

`benchmarks/plan_quality.py` and `plan_truths.py` show what a change costs. A memory is a share of
`Pace.recent`. No constant has the units of sales.
"""

from typing import NamedTuple


class Pace(NamedTuple):
    """Lengths in periods. They do not grow in step with a year's, since evidence comes by the
    period and change by the calendar."""

    recent: int  # the past that says most about an item's present
    kept: int  # older sales say too little to be read
    tested: int  # the backtest
    pause: int  # a shorter silence is never taken for an item's end
    slowness: float = 1.0  # the power of the smoothers' alphas: it slows the slow ones most


# By the most periods in a year for which each holds: months or longer, weeks, and days.
PACES = {
    20: Pace(recent=24, kept=120, tested=12, pause=6),
    100: Pace(recent=52, kept=260, tested=26, pause=13),
    366: Pace(recent=100, kept=1096, tested=91, pause=91, slowness=1.2),
}


class Drivers(NamedTuple):
    # A driver counts in logs if its low values are at least this share of its usual one. Nearer
    # to zero, a log would make much of a small change.
    log_floor: float = 0.35
    # A blank means zero where at least this share of the values are zero, as for a discount.
    zero_share: float = 0.2
    # A unit is at least this share of the range, or a flag seen once could have any effect.
    least_unit: float = 0.25
    # The effect may bend at this many units to either side of the usual value.
    bend_at: float = 0.7
    # The catalogue's range leaves out this share of items at each end, for their typing errors.
    odd_items: float = 0.05
    # A value that is held back by more than this share of the range gets a note.
    notable_excess: float = 0.25
    # A group's mean driver swings less than one item's.
    neighbour_gain: float = 2.0


class Effects(NamedTuple):
    # Prior standard deviations of the catalogue's effect on log sales, for one unit of a driver;
    # of a bend; of its value a period before; of its mean among neighbours; and of the calendar.
    driver_spread: float = 0.3
    bend_spread: float = 0.02
    echo_spread: float = 0.008
    neighbour_spread: float = 0.04
    calendar_spread: float = 0.008
    holiday_spread: float = 0.1  # and of a day around Easter
    room_per_effect: float = 2.0  # a second fit widens those by this multiple of the first's effect
    bend_per_effect: float = 0.25  # a large effect may bend more
    # A group departs from the catalogue by this, plus a share of the effect; an item by less.
    least_spread: float = 0.012
    spread_per_effect: float = 0.3
    item_spread: float = 0.9
    memory: float = 4.0  # effects change slowly
    largest_log_effect: float = 4.0  # 55 times: beyond any real promotion
    # A cut to this share of the effect that is usual lately, as by a holiday, is too unsure to be
    # divided out. Its period says nothing of the level.
    muted_below: float = 0.4
    muted_alpha: float = 0.15
    level_alpha: float = 0.3  # fast, so that a season or a trend is not taken for an effect
    slow_alpha: float = 0.04  # for an item's size and noise
    # Added to sales before logs, as shares of their mean: always, and for each share of zeros.
    offset: float = 0.03
    offset_per_zeros: float = 2.0
    refitted_below: float = 0.5  # a zero under a weaker log effect is as likely chance
    # The variance of log sales is at least this, and this over the periods seen.
    noise_floor: float = 0.005
    few_sales: float = 0.2
    # The drivers are never trusted to explain more than the rest of the variance.
    least_unexplained: float = 0.05


class Steps(NamedTuple):
    window: float = 0.125  # of a cycle, to each side: short enough for a season to be level
    least_window: int = 3
    least_size: float = 0.1  # in logs; a smaller step leaves little mark on a season
    # In standard errors: the change that lasts must be beyond doubt, and the jump only places it.
    lasting_errors: float = 6.0
    jump_errors: float = 2.5
    mismatch: float = 1.6  # by a larger factor between the two, it is a trend or a season
    most: int = 2  # an item with more has no level to speak of
    offset: float = 0.05  # of the mean, so that a step from zero has a log


class Seasons(NamedTuple):
    # The weight of a year against the next: for the steady indices, and for the item's own.
    memory: float = 0.8
    short_memory: float = 0.4
    # A week's pattern changes faster than a year's, though not 52 times faster.
    short_cycle_ageing: float = 8.0
    most_cycles: int = 40
    # Variances of an index: between a group's items, and between groups. The catalogue's grows by
    # the third with each item, since a few items' noise is no common season.
    within_group: float = 0.06
    between_groups: float = 0.007
    per_item: float = 0.02
    slow_swing: float = 0.01  # that of an item's smooth departure, until it has shown a larger
    blur: float = 0.0625  # of a cycle, to each side, for a smooth index
    # One day's sales a year ago were mostly its weather. So days are read with so many to each
    # side, and more finely only where they depart by this many times the usual.
    day_reaches: tuple[int, ...] = (12, 3, 0)
    day_peak: float = 3.5
    peak_noises: float = 6.0  # a peak counts by half when its square is this many noise variances
    # Sales that even the item's own index assumes. They bound what a coincidence can do.
    prior_sales: float = 0.5
    # A peak that no neighbour and no other cycle comes near is cut to this multiple of theirs.
    lone_peak: float = 4.0
    # A slope at an end of the history is shrunk as if this share of what is missing of a cycle had
    # shown none.
    slope_doubt: float = 0.25
    tested_share: float = 0.5  # of a cycle must have recurred, for its own season to count
    least_known: float = 0.5  # of a cycle, for it to have a level
    least_noise: float = 1e-3  # the variance of a ratio: no season repeats exactly
    smallest_index: float = 0.002  # sales can be divided by it
    # A season has ended where its index falls below this share of the one before. A year is no
    # whole number of weeks, so one time in five it lasts a week longer. That chance is taken
    # higher, since our distributions understate an all-or-nothing risk.
    ended_below: float = 0.15
    overrun_chance: float = 0.3
    sales_for_half_trust: float = 20.0  # with so few, an item's own season counts by half


class Weekdays(NamedTuple):
    # The weight of a week against the next: for the lasting pattern, and for its drift.
    memory: float = 0.96
    short_memory: float = 0.7
    # Variances of an index: in the catalogue, between groups and between items; and of its drift.
    between_weekdays: float = 0.15
    between_groups: float = 0.02
    between_items: float = 0.03
    drift: float = 0.003
    day_noise: float = 0.01  # the variance of a day's ratio, however much is sold
    unknown_days: int = 2  # with more, a week has no level
    # A weekday is as likely closed as open after so many sales that did not come. One week counts
    # as only so many, since Christmas and New Year fall on the same weekday.
    missed_for_closed: float = 6.5
    most_missed: float = 2.0
    smallest_index: float = 1e-3  # sales can be divided by it; it is forecast as none
    largest_index: float = 7.0  # a whole week on one day
    closed_below: float = 0.05  # such a day says nothing of the time of year


class Closures(NamedTuple):
    sure_sales: float = 7.0  # where so many were expected, none at all is no accident
    most_by_member: float = 2.0  # of those, so that one item does not close its group
    # The days of a break. After a shorter one sales catch up, and a longer may be the item's end.
    shortest: int = 6
    longest: int = 21
    explained_below: float = 0.7  # a lower effect of the drivers has taken its zeros into account
    fewest_years: int = 2  # in which a date was closed, for it to be a holiday
    alpha: float = 0.1  # of the level before a silence


class Smoother(NamedTuple):
    alpha: float  # the weight that the latest period takes from the others
    damping: float = 0.0  # of the slope, in each period ahead; 0 is a level without one
    restarts: bool = False  # after a break, it forgets all that came before
    prior: float = 0.0  # its merit in nats, until a catalogue has shown better
    is_feature: bool = False  # the others lie between those that are


# From an item's whole life to its last two periods.
SMOOTHERS = {
    "long_run": Smoother(0.004, restarts=True, prior=1.5, is_feature=True),
    "since_break": Smoother(0.06, restarts=True, prior=0.5),
    "slowest": Smoother(0.03, prior=0.5, is_feature=True),
    "slow": Smoother(0.08),
    "quick": Smoother(0.17, is_feature=True),
    "quicker": Smoother(0.35, prior=-0.5),
    "quickest": Smoother(0.8, prior=-1.0, is_feature=True),
    "long_line": Smoother(0.012, damping=0.99, prior=0.5, is_feature=True),
    "slow_line": Smoother(0.05, damping=0.9),
    "quick_line": Smoother(0.12, damping=0.9, prior=-0.5, is_feature=True),
}


class Level(NamedTuple):
    memory: float = 0.8  # of the record of errors: it must reach back to the last season
    # Beside it, the same periods a year before count this much: they test the season ahead.
    anniversary: float = 1.0
    # A period of the item's own record counts this much, since its errors are not independent.
    own_trust: float = 0.45
    loss_offset: float = 0.5  # in nats, so that a few lucky periods do not make it certain
    # The catalogue's record counts as this many periods, and by half with this many items.
    pooled_periods: float = 10.0
    items_for_half_trust: float = 3.0
    boldness: float = 0.3  # the prior merit that each further kind of index lacks
    pooled_items: int = 500  # more would not change the ranking
    largest_regret: float = 1.0  # in nats a period, so that odd items do not decide it
    # In standard deviations: an error counts as its square up to the first, and at most as the
    # second, so that one period does not decide the mix.
    robust_from: float = 1.5
    largest_error: float = 12.0
    spike: float = 5.0  # standard deviations beyond which a lone sale is cut back
    spike_lumps: float = 3.0  # a lumpy item's sale is no spike up to this many usual ones
    noise_cap: float = 3.0  # standard deviations at which an error enters the noise
    least_noise: float = 0.005  # as a share of the level, so that a constant can be left
    size_offset: float = 0.1  # of the mean: a forecast of zero has some noise too
    settled_after: int = 4  # periods, before which the past cannot tell an outlier
    early_periods: int = 10  # so many judge a spike among those; fewer than a year of months
    # Page's test for a break, in standard deviations. One period alone cannot reach the alarm.
    break_slack: float = 1.0
    break_cap: float = 4.5
    break_alarm: float = 5.0
    gap_pace: float = 0.3  # an unknown period ages the evidence by this much
    # A slow mover's level is steadied by this many sales at its long-run rate. One sale is less
    # news than a silence, since items fade more often than they take off.
    lumps_to_rise: float = 2.0
    lumps_to_fall: float = 0.3
    slope_ridge: float = 2.0  # in periods², so that a few points do not tilt a line
    slope_lumps: float = 10.0  # sales at which a lumpy item's slope counts by half
    largest_trend: float = 2.0  # a line never leads further than this multiple of its mean


class Errors(NamedTuple):
    memory: float = 0.5
    summed_steps: int = 5  # over which items' errors are compared: lasting ones then outweigh noise
    steps: int = 13  # further ahead, the record holds too few separate looks
    power: float = 1.6  # beyond counting noise, the variance grows as the forecast to this power
    size_offset: float = 0.05  # of the usual forecast, for errors where none was forecast
    # An error counts up to this many standard deviations, and a lumpy item's up to this many
    # usual sales more. What lies beyond is left to the shape's tails.
    cap: float = 3.0
    cap_lumps: float = 3.0
    # The spread beyond counting noise, over the mean, until the catalogue has shown its own.
    usual_cv: float = 0.4
    pooled_periods: float = 120.0  # of all items together, at which theirs counts by half
    # The variance between items of the log of a variance, and the degrees of freedom of that
    # prior. Its tails are heavy, so an item that is clearly unlike the others is left alone.
    between_items: float = 0.4
    prior_freedom: float = 3.0
    log_noise: float = 2.5  # the variance of such a log, times the periods behind it
    # The prior odds that whole sales vary just as Poisson's do: against less, and against more.
    odds_against_less: float = 10.0
    odds_against_more: float = 1.0
    tie_chance: float = 0.3  # that a forecast is exact by luck
    # The correlation of errors over the periods ahead, until the catalogue has shown its own; the
    # periods at which an item's own counts by half; and the most.
    usual_correlation: float = 0.1
    periods_for_half_trust: float = 50.0
    largest_correlation: float = 0.9
    # Errors that last also grow: by this share of their variance for each step in this range.
    drift: float = 0.15
    drift_steps: tuple[int, int] = (2, 26)
    dissent: float = 0.7  # how far the forecasters' disagreement counts as doubt about the level
    # A user's forecast is corrected by half when its bias is this many standard errors.
    bias_errors: float = 2.0
    bias_memory: float = 1.0  # a habit of over-forecasting changes slowly


class Steady(NamedTuple):
    least_history: float = 1.5  # in `Pace.recent`: a season must have had its chance to show
    wild: float = 9.0  # times the mean size of its errors: noise alone does not go so far
    # The rivals of the plain mean: faded means, with these alphas times `Pace.recent`; and that
    # mean plus this share of its last error.
    rival_paces: tuple[float, ...] = (2.5, 8.0)
    echo: float = 0.15
    # Log odds: for a catalogue before any evidence; the most that one item adds or takes; and how
    # far an item's own must be against, for it to leave a steady catalogue by half.
    beforehand: float = 1.0
    most_of_an_item: float = 10.0
    to_leave: float = 5.0
    hopeless: float = -10.0  # below these, a catalogue is not looked at again
    items: int = 200  # that speak for the catalogue


class Learning(NamedTuple):
    refits: int = 4  # in `Pace.recent`; between them only levels and errors are brought up to date
    refits_at_once: int = 2  # each holds its own arrays in memory
    sales_for_threads: int = 6000  # on fewer, refits at once only wait for each other's GIL
    reach: float = 2.5  # how far back examples are taken
    half_life: float = 2.5  # of an example's weight
    first_origin: int = 3  # earlier forecasts rest on too little
    steps: int = 28  # forecasts further ahead are not corrected, which bounds time and memory
    items: int = 1024  # are refitted at past origins, which is enough to fill the rows
    item_periods: int = 160_000  # and fewer of long histories, which fill them sooner
    rows: int = 60_000  # more took longer, and gave no better orders
    fewest_rows: int = 400  # for each set of blocks; with fewer there is no correction
    fewest_items: int = 10  # fewer would learn their own accidents
    blocks: int = 5  # in `Pace.recent`: odd, so that a season falls in each set in turn
    # An item's say grows as its rank by size to this power: large items cost more, but a rank
    # has no units and no giant.
    rank_power: float = 4.0
    # In spreads, so that a few wild errors do not decide: for the mean, and for a lumpy variance.
    error_cap: float = 6.0
    lumpy_error_cap: float = 8.0
    # How far the trees and the regression are followed, unless unseen blocks say otherwise; how
    # firmly; and how far together at most.
    usual_shares: tuple[float, float] = (0.45, 0.25)
    pull: float = 0.5
    most_shares: float = 1.1
    least_pliancy: float = 0.1  # even pure counts have a level that may be off
    # A correction refines a forecast, and does not replace it. Too much stock is harder to undo.
    largest_rise: float = 1.5
    largest_fall: float = 4.0
    spread_power: float = 0.6  # the spread follows a corrected mean to this power
    offset: float = 0.1  # of the mean, on both sides of a ratio, so that zero sales have one
    # The weights of the latest period in the features' fast and slow means.
    fast_alpha: float = 0.25
    slow_alpha: float = 0.06
    # Small, slow trees, as errors are mostly noise.
    trees: int = 60
    learning_rate: float = 0.1
    leaves: int = 24
    rows_per_leaf: int = 40
    leaf_ridge: float = 100.0
    feature_share: float = 0.5
    feature_seed: int = 2546248239  # any would do: scikit-learn takes this for random_state=0
    bins: int = 63
    ridge: float = 0.08  # of the regression of the mean, as a share of the rows
    spread_ridge: float = 0.1  # and of that of the variance
    spread_rows: float = 300.0  # the latter is shrunk as if by this many more rows
    largest_variance_factor: float = 2.0
    feature_cap: float = 4.0  # standard deviations, beyond which a line is not extended
    least_scale: float = 0.01  # of a feature, so that rounding is not blown up into a signal


class Shape(NamedTuple):
    # Classes by spread over mean, since smooth and lumpy sales err in different shapes.
    class_edges: tuple[float, ...] = (0.15, 0.35, 0.8, 1.6)
    plain_counts: float = 1.5  # up to this variance over the mean, counts form a class of their own
    tails_from: float = 1.0  # nearer the middle, what one year showed did not hold in the next
    rows_for_half_trust: float = 300.0
    most_trust: float = 0.8  # all items meet the same few shocks
    items_for_half_trust: float = 10.0
    # A learned score is within this, plus this times its square, of the assumed one. So odd items
    # cannot give all others their tails.
    largest_shift: float = 0.2
    largest_bend: float = 0.1
    furthest_score: float = 6.0  # errors further out are all alike
    counted_up_to: float = 40.0  # a larger mean is near enough to a gamma distribution


class Lifecycle(NamedTuple):
    memory: float = 1.0  # in years, of how often an item sells
    # Minus the log of a pause's chance, at which it is the end; and if it has lasted a year.
    surprise: float = 9.0
    surprise_after_a_year: float = 4.0
    over_longest_pause: float = 1.5  # a pause like an earlier one is not the end
    first_wait: float = 0.12  # in years, that is assumed before a lone sale in order lines
    years_without_a_sale: float = 2.0  # then it is, however slow the item
    # The last period looks partial below this share of the usual, and this many deviations.
    partial_share: float = 0.75
    partial_deviations: float = 6.0
    fewest_periods: int = 4  # to tell what is usual
    fewest_items: int = 5  # for missing rows to be a sign


class Cycles(NamedTuple):
    usual: tuple[int, ...] = (4, 7, 12, 13, 52)  # the only ones sought in numbered periods
    # A cycle's correlation must pass this, and chance by this many standard errors.
    least_correlation: float = 0.1
    standard_errors: float = 2.5
    near_best: float = 0.8  # a multiple of the true cycle repeats as well, so the shortest wins


class Pooling(NamedTuple):
    key_parts: int = 3  # such as region, store and product
    fewest_members: int = 3  # a smaller group only repeats its members' noise


DRIVERS, EFFECTS, STEPS, SEASONS = Drivers(), Effects(), Steps(), Seasons()
LEVEL, ERRORS, LEARNING, SHAPE = Level(), Errors(), Learning(), Shape()
LIFECYCLE, CYCLES, POOLING = Lifecycle(), Cycles(), Pooling()
WEEKDAYS, CLOSURES, STEADY = Weekdays(), Closures(), Steady()
# A surplus is sold off by the sales of at least this many periods after the order's own.
LATER_PERIODS = 3
