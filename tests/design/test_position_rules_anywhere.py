"""Position rules within any bounds, under review periods, and on other plants."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import scctrl as sc
from scctrl.design.position import simulated

COSTS = {"holding_cost": 1, "shortage_cost": 9}
FIGURES = ["total_cost", "bullwhip", "inventory_amplification", "in_stock_share"]


def test_a_level_below_the_newsvendors_when_the_reorder_point_is_low():
    best = sc.tune(sc.MinMax, 0, sc.Poisson(50), holding_cost=1, shortage_cost=30, reorder_point=17)
    assert (best.policy, round(best.cost, 2)) == (sc.MinMax(17, 54), 63.89)


class Chains:
    """Costs from the Markov chain of the position, for Poisson demand and a holding cost of 1."""

    def __init__(self, mean, lead_time, review, shortage, ordering):
        self.demands, self.ordering = np.arange(250), ordering / review
        self.cycle = stats.poisson.pmf(self.demands, review * mean)
        covered = lead_time + np.arange(1, review + 1)[:, None]
        chances = stats.poisson.pmf(self.demands, covered * mean).mean(axis=0)
        stock = np.arange(-50, 150)[:, None] - self.demands
        self.by_position = np.maximum(stock, -shortage * stock) @ chances

    def long_run(self, size, lots):
        """The chance of each gap below the top, and the cost of ordering."""
        gaps = np.arange(size)[:, None]
        after, moves = gaps + self.demands, np.zeros((size, size))
        np.add.at(moves, (gaps, after % size if lots else after * (after < size)), self.cycle)
        chances = np.linalg.solve((np.eye(size) - moves + 1).T, np.ones(size))
        return chances, self.ordering * chances @ (after >= size) @ self.cycle

    def least(self, tops_by_size, lots):
        costs = []
        for size, tops in tops_by_size.items():
            chances, ordering = self.long_run(size, lots)
            costs += [
                self.by_position[50 + top - np.arange(size)] @ chances + ordering for top in tops
            ]
        return min(costs)


def spans(low, high):
    return st.tuples(st.integers(low, high), st.sampled_from([0, 3, 30])).map(
        lambda pair: range(pair[0], sum(pair) + 1)
    )


@settings(max_examples=40)
@given(
    st.sampled_from([sc.MinMax, sc.MinMax, sc.FixedQuantity, sc.BaseStock]),
    st.tuples(
        st.sampled_from([0.4, 6, 20]),
        st.integers(0, 1),
        st.integers(1, 3),
        st.sampled_from([0.5, 30]),
        st.sampled_from([0, 8, 150]),
    ),
    spans(-10, 30),
    spans(1, 55),
)
def test_the_best_within_any_bounds(kind, problem, points, others):
    mean, lead_time, review, shortage, ordering = problem
    if kind is sc.BaseStock:
        bounds, tops = {"level": others}, {1: others}
    elif kind is sc.FixedQuantity:
        bounds = {"reorder_point": points, "quantity": others}
        tops = {size: [point + size for point in points] for size in others}
    else:
        bounds, tops = {"reorder_point": points, "order_up_to": others}, {}
        for point, top in itertools.product(points, others):
            if point < top:
                tops.setdefault(top - point, []).append(top)
        assume(tops)
    pairs = {name: (span[0], span[-1]) if span[1:] else span[0] for name, span in bounds.items()}
    costs = {"holding_cost": 1, "shortage_cost": shortage, "ordering_cost": ordering}
    best = sc.tune(kind, lead_time, sc.Poisson(mean), review_period=review, **costs, **pairs)
    assert best.cost == pytest.approx(Chains(*problem).least(tops, kind is sc.FixedQuantity))
    assert all(getattr(best.policy, name) in span for name, span in bounds.items())
    assert best.limit <= best.cost * (1 + 1e-12)


def test_a_high_floor_on_the_level_can_make_a_still_higher_one_best():
    costs = {"holding_cost": 1, "shortage_cost": 30, "reorder_point": 17}
    best = sc.tune(sc.MinMax, 0, sc.Poisson(20), order_up_to=(45, 90), **costs)
    tops = {top - 17: [top] for top in range(45, 91)}
    assert best.cost == pytest.approx(Chains(20, 0, 1, 30, 0).least(tops, lots=False))


def test_closed_forms_under_review_and_drawn_lead_times():
    reviewed = sc.tune(sc.BaseStock, 2, sc.IID(10, 2), review_period=4, **COSTS)
    periods = np.arange(3, 7)
    shortfall = stats.norm(10 * periods, 2 * periods**0.5)
    level = optimize.brentq(lambda level: shortfall.cdf(level).mean() - 0.9, 0, 100)
    assert (reviewed.policy.level, reviewed.bullwhip) == pytest.approx((level, 76))
    drawn = sc.tune(sc.BaseStock, {1: 0.5, 3: 0.5}, sc.IID(100, 10), **COSTS)
    assert 100 * drawn.inventory_amplification == pytest.approx(5300)
    assert math.isnan(sc.tune(sc.BaseStock, {1: 0.5, 3: 0.5}, sc.Poisson(5), **COSTS).limit)


def check_by_simulation(kind, lead_time, demand, fixed=(), **options):
    best = sc.tune(kind, lead_time, demand, ordering_cost=12, **COSTS, **dict(fixed), **options)
    shop = sc.Echelon(best.policy, lead_time, demand=demand, costs=sc.Costs(1, 9, 12), **options)
    run = sc.simulate(shop, periods=2400, paths=128, seed=5, summary_only=True).summary().iloc[0]
    reported = [best.cost, best.bullwhip, best.inventory_amplification, best.service_level]
    assert reported == pytest.approx(run[FIGURES].tolist(), rel=0.03)
    margin = 2 * (run.total_cost_high - run.total_cost) + 4 * best.standard_error
    assert best.cost == pytest.approx(run.total_cost, abs=margin)
    return best


COUNTS = st.sampled_from([sc.Poisson(5), sc.NegativeBinomial(2, 3)])
NORMAL = st.sampled_from([sc.IID(50, 5), sc.ARMA([0.6], [0.3], 80, 5)])
DRAWN = st.sampled_from([{0: 0.5, 4: 0.5}, {1: 0.2, 2: 0.5, 7: 0.3}])
RULES = st.sampled_from([sc.BaseStock, sc.MinMax, sc.FixedQuantity])
SPREAD = st.sampled_from([2, 1.5, sc.lag(2, 2)])
REVIEWS = st.sampled_from([1, 3, 4])


@settings(max_examples=20)
@given(
    st.tuples(RULES, st.integers(0, 3), COUNTS, st.just(1))
    | st.tuples(st.just(sc.BaseStock), DRAWN, COUNTS | st.just(sc.IID(50, 5)), st.just(1))
    | st.tuples(st.just(sc.BaseStock), SPREAD, NORMAL, st.sampled_from([1, 0.8])),
    REVIEWS,
)
def test_an_exact_cost_is_what_the_rule_costs(case, review):
    *problem, usable = case
    best = check_by_simulation(*problem, yield_rate=usable, review_period=review)
    assert best.standard_error == 0


@pytest.fixture(scope="module")
def short_searches():
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {"_PATHS": 16, "_PERIODS": 1200, "_FINAL_PATHS": 256}.items():
            patch.setattr(simulated, name, value)
        yield


@pytest.mark.usefixtures("short_searches")
@settings(max_examples=6)
@given(
    RULES,
    DRAWN | SPREAD,
    COUNTS | NORMAL,
    REVIEWS,
    st.sampled_from(
        [{"decay": 0.1}, {"returns": {2: 0.3}}, {"lost_sales": True, "yield_rate": 0.8}]
    ),
)
def test_a_searched_cost_is_what_the_rule_costs(kind, lead_time, demand, review, options):
    # One open setting keeps the search short.
    fixed = {"cap": None} if kind is sc.BaseStock else {"reorder_point": 4 * demand.mean}
    check_by_simulation(kind, lead_time, demand, fixed, review_period=review, **options)


@pytest.mark.usefixtures("short_searches")
@pytest.mark.filterwarnings("ignore:Drawn demand")
def test_orders_that_would_often_be_negative_are_simulated():
    assert check_by_simulation(sc.BaseStock, 0, sc.IID(10, 9)).standard_error > 0


@pytest.mark.usefixtures("short_searches")
def test_the_search_finds_the_valley_of_ordering_at_every_review():
    keywords = {"review_period": 3, "holding_cost": 1, "shortage_cost": 30, "ordering_cost": 300}
    searched = sc.tune(sc.MinMax, 1, sc.IID(50, 50**0.5), reorder_point=185, **keywords)
    exact = sc.tune(sc.MinMax, 1, sc.Poisson(50), **keywords)
    assert searched.cost == pytest.approx(exact.cost, rel=0.01)


def test_a_cap_must_cover_a_whole_cycle():
    with pytest.raises(sc.ScctrlError, match=r"cap must be above the mean order.*25"):
        sc.tune(sc.BaseStock, 1, sc.Poisson(5), cap=22, review_period=4, yield_rate=0.8, **COSTS)


def test_no_level_acts_where_all_comes_back():
    with pytest.raises(sc.ScctrlError, match="returns must sum to less than 1"):
        sc.tune(sc.BaseStock, 1, sc.Poisson(5), returns={1: 1}, **COSTS)
