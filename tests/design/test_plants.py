"""Sweeps and tuning on other plants, under review periods, and under drawn lead times."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plant_oracle import as_plant, lagged, plants
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import scctrl as sc

DEMAND = sc.IID(100, 10)
COSTS = {"holding_cost": 1, "shortage_cost": 9}


def simulated(best, lead_time, demand=DEMAND, linear=False, **options):
    prices = {"safety_stock": best.safety_stock, "costs": sc.Costs(1, 9)}
    shop = sc.Echelon(best.policy, lead_time, demand=demand, **prices, **options)
    return (
        sc.simulate(shop, periods=3000, paths=192, seed=7, linear=linear, summary_only=True)
        .summary()
        .iloc[0]
    )


def test_a_gain_below_one_is_best_where_orders_overtake():
    """Disney, Maltz, Wang and Warburton (2016)."""
    best = sc.tune(sc.OrderUpTo, {0: 0.5, 4: 0.5}, DEMAND, forecast=sc.Mean(), order_weight=0)
    assert (best.policy.gain, best.cost) == pytest.approx((0.7296, 10_279.828), abs=1e-3)
    assert np.isnan([best.limit, best.optimality_gap]).all()
    assert simulated(best, {0: 0.5, 4: 0.5}).in_stock_share == pytest.approx(0.95, abs=0.003)


sites = st.one_of(
    plants().map(lambda plant: plant.keywords),
    st.fixed_dictionaries(
        {"lead_time": st.sampled_from([0, 2.5, sc.lag(2), {1: 0.7, 3: 0.3}])},
        optional={
            "review_period": st.integers(2, 5),
            "decay": st.just(0.2),
            "returns": st.just({1: 0.4}),
        },
    ),
)


@settings(max_examples=14)
@given(sites, st.sampled_from([DEMAND, sc.ARMA([0.5], mean=200, std=10)]))
def test_a_tuning_costs_what_its_node_costs(site, demand):
    rule = {"forecast": sc.ExponentialSmoothing(0.1), "gain": (0.1, 1.5)}
    best = sc.tune(sc.OrderUpTo, demand=demand, **rule, **site, **COSTS)
    run = simulated(best, demand=demand, **site)
    assert best.cost == pytest.approx(run.total_cost, rel=0.015)
    assert run.in_stock_share == pytest.approx(0.9, abs=0.005)
    assert best.bullwhip == pytest.approx(run.bullwhip, rel=0.02)


def test_a_cost_is_that_at_the_service_level_asked_for():
    best = sc.tune(sc.OrderUpTo, 2, DEMAND, forecast=sc.Mean(), service_level=0.6, **COSTS)
    assert simulated(best, 2).total_cost == pytest.approx(best.cost, rel=0.01)


def test_a_cost_is_exact_until_a_backlog_that_does_not_decay_tells():
    little, much = (
        sc.tune(sc.OrderUpTo, 3, DEMAND, forecast=sc.Mean(), decay=decay, **COSTS)
        for decay in (0.01, 0.3)
    )
    assert little.standard_error == 0 < much.standard_error
    assert simulated(much, 3, decay=0.3).total_cost == pytest.approx(much.cost, rel=0.01)


def test_under_a_review_period_no_other_gain_or_stock_is_cheaper():
    site = {"lead_time": 2, "review_period": 3, "demand": sc.IID(10, 3)}
    best = sc.tune(sc.OrderUpTo, forecast=sc.Mean(), **site, **COSTS)
    assert best.policy.gain == pytest.approx(1, abs=1e-4)
    costs = []
    for more in (-1, 0, 1):
        stock = {"safety_stock": best.safety_stock + more, "costs": sc.Costs(1, 9)}
        run = sc.simulate(sc.Echelon(best.policy, **site, **stock), periods=900, paths=99, seed=0)
        costs.append(run.summary().total_cost.item())
    assert np.argmin(costs) == 1


@pytest.mark.parametrize("lead_time", [2.5, sc.lag(3, 3)])
def test_costs_do_not_buy_orders_that_would_be_negative(lead_time):
    best = sc.tune(sc.APIOBPCS, lead_time, DEMAND, Ti=(0.1, 9), Tw=(0.1, 9), **COSTS)
    assert best.bullwhip <= 11.2
    assert simulated(best, lead_time).total_cost == pytest.approx(best.cost, rel=0.015)


@pytest.mark.parametrize(
    ("plant", "store"),
    [
        (as_plant(2.5), {}),
        (lagged(3, 2), {"yield_rate": 0.8}),
        (as_plant(1), {"decay": 0.2, "returns": {2: 0.4}}),
    ],
)
def test_the_limit_is_that_of_least_squares(plant, store):
    periods, keeps = 300, 1 - store.get("decay", 0)
    demand = 0.7 ** np.arange(periods)
    arrivals = store.get("yield_rate", 1) * np.pad(plant.shares, (1, periods))[:periods]
    by_order = toeplitz(lfilter([1], [1, -keeps], arrivals), np.zeros(periods))
    taken = lfilter([1, 0, -store.get("returns", {}).get(2, 0)], [1, -keeps], demand)
    rows, aim = np.vstack([by_order, 2**0.5 * np.eye(periods)]), np.r_[taken, np.zeros(periods)]
    least = np.linalg.lstsq(rows, aim)[1].item()
    best = sc.tune(sc.OrderUpTo, plant.lead_time, sc.ARMA([0.7]), 2, forecast=sc.MMSE(), **store)
    assert best.limit == pytest.approx(least, rel=1e-7) and best.optimality_gap > 0


def test_a_sweep_over_the_plant():
    grid = {"lead_time": [[1], [2.5]], "decay": [0, 0.1], "review_period": [[[1]], [[3]]]}
    result = sc.sweep(sc.APIOBPCS, demand=DEMAND, Ta=8, Ti=4, returns={1: 0.2}, **grid)
    assert result.bullwhip.shape == (2, 2, 2)
    for row in result.to_pandas().itertuples():
        site = {name: getattr(row, name) for name in grid}
        shop = sc.Echelon(sc.APIOBPCS(8, 4), demand=DEMAND, returns={1: 0.2}, **site)
        assert row.bullwhip == pytest.approx(sc.bullwhip(shop))


def test_a_sweep_finds_the_stock_that_drifts_between_reviews():
    site = {"lead_time": 2, "demand": DEMAND, "review_period": 2}
    result = sc.sweep(sc.Bowman, alpha=0.3, beta=[0, 0.5, 2.5], **site)
    assert result.stable.tolist() == [True, True, False]
    assert np.isfinite(result.inventory_amplification).tolist() == [False, True, False]


@pytest.mark.parametrize("store", [{"returns": {2: 0.4}}, {"yield_rate": 0.8}])
def test_withstanding_a_longer_lead_time_keeps_the_store(store):
    best = sc.tune(sc.APIOBPCS, 2, DEMAND, Ta=20, Ti=2, Tw=3, withstand=[3], **store, **COSTS)
    untold = dataclasses.replace(best, policy=sc.APIOBPCS(20, 2, 3, assumed_lead_time=2))
    run = simulated(untold, 3, linear=True, **store)
    assert (run.total_cost, run.in_stock_share) == pytest.approx((best.cost, 0.9), rel=0.02)
    with pytest.raises(sc.ScctrlError, match="withstand does not go with decay"):
        sc.tune(sc.APIOBPCS, 2, withstand=[3], decay=0.1)


@pytest.mark.parametrize(
    "site",
    [
        {"lead_time": 2, "demand": sc.Poisson(1), "review_period": 2, "forecast": sc.Mean()},
        {"lead_time": sc.lag(4), "demand": sc.ARMA([0.8], mean=100, std=15), "forecast": sc.MMSE()},
    ],
)
def test_whole_units_and_wild_orders_are_simulated(site):
    best = sc.tune(sc.OrderUpTo, **site, **COSTS)
    run = simulated(best, **{key: value for key, value in site.items() if key != "forecast"})
    assert run.total_cost == pytest.approx(best.cost, rel=0.015)
    assert run.in_stock_share == pytest.approx(best.service_level, abs=0.005)


@dataclasses.dataclass(frozen=True)
class Fading(sc.Forecast):
    decay: float = sc.tunable(0.1, 0.9)

    def predict(self, rule, weights):
        return sc.ExponentialSmoothing(self.decay).predict(rule, weights)


def test_an_own_setting_wins_over_a_keyword():
    expected = sc.bullwhip(sc.Echelon(sc.OrderUpTo(Fading(0.3)), 2, yield_rate=0.9))
    given = {"forecast": Fading, "gain": 1, "yield_rate": 0.9}
    assert sc.sweep(sc.OrderUpTo, 2, decay=[0.3], **given).bullwhip == pytest.approx([expected])
    assert sc.tune(sc.OrderUpTo, 2, decay=(0.3, 0.5), **given).bullwhip == pytest.approx(expected)


@pytest.mark.parametrize("keyword", [{"withstand": (1, 3)}, {"max_peak_gain": 2}])
def test_what_needs_a_frequency_response_is_refused(keyword):
    with pytest.raises(sc.ScctrlError, match=f"{next(iter(keyword))} needs.*review_period"):
        sc.tune(sc.APIOBPCS, 2, review_period=2, **keyword)


def test_a_mistyped_keyword_is_named():
    with pytest.raises(sc.ScctrlError, match=r'"yield_rat".*mean "yield_rate"'):
        sc.sweep(sc.APIOBPCS, 2, Ta=8, Ti=4, yield_rat=0.8)


def test_a_sweep_behind_many_lags_keeps_its_digits():
    lags, rules = sc.lag(30, order=30), [sc.APIOBPCS(8, Ti, 15) for Ti in (1, 10, 20)]
    result = sc.sweep(sc.APIOBPCS, lags, Ta=8, Ti=[1, 10, 20], Tw=15)
    with pytest.warns(sc.UnstableWarning):
        expected = [sc.bullwhip(sc.Echelon(rule, lags)) for rule in rules]
    assert result.bullwhip == pytest.approx(expected, rel=1e-9)


@dataclasses.dataclass(frozen=True)
class Seeded(sc.Policy):
    seed: float = sc.tunable(0.1, 1)

    def order(self, rule):
        return -self.seed * (rule.inventory + rule.wip)


def test_an_own_setting_named_seed_is_no_seed():
    assert sc.tune(Seeded, 2, seed=(0.2, 0.5)).policy.seed == pytest.approx(0.5)
