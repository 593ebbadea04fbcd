"""`tune_network` with spread pipelines, losses, returns, review periods and drawn lead times."""

import control as ct
import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize

import scctrl as sc

PERIODS = 120
PULSE = np.eye(PERIODS)[0]
# A node's keywords, and the share of an order by its lead time.
PLANTS = {
    "fraction": ({"lead_time": 2.5}, [0, 0, 0.5, 0.5]),
    "zero outside": ({"lead_time": 2.7}, [0, 0, 0.3, 0.7]),
    "lag": ({"lead_time": sc.lag(1)}, 0.5 ** np.arange(1, PERIODS)),
    "system": ({"lead_time": ct.tf([0.2, 0.3, 0.5], [1, 0, 0], 1)}, [0.2, 0.3, 0.5]),
    "store": ({"lead_time": 1, "decay": 0.1, "yield_rate": 0.8, "returns": {2: 0.4}}, [0, 1]),
    "all": ({"lead_time": 0.7, "decay": 0.2, "yield_rate": 0.9, "returns": {1: 0.2}}, [0.3, 0.7]),
}


def built(gains, *plants, demand=None):
    pairs = zip(gains, plants, strict=True)
    stages = (sc.Echelon(sc.OrderUpTo(sc.Mean(), gain), **plant) for gain, plant in pairs)
    return sc.chain(*stages, demand=demand)


def weighted(net, weight):
    found = sc.variances(net)
    return weight * found.order_variance.sum() + found.inventory_variance.sum()


def convolution(response):
    return toeplitz(np.r_[response, np.zeros(PERIODS)][:PERIODS], np.zeros(PERIODS))


def least_squares(plants, demand, weight):
    """The least cost of any orders that follow one pulse of noise, down a chain."""
    count = len(plants)
    orders = np.hsplit(np.eye(count * PERIODS + 1)[:-1].T, count)
    asked, rows = np.outer(demand, np.eye(count * PERIODS + 1)[-1]), []
    for order, (plant, shares) in zip(orders, plants, strict=True):
        returned = sum(s * np.eye(PERIODS, k=-n) for n, s in plant.get("returns", {}).items())
        received = plant.get("yield_rate", 1) * convolution(np.r_[0, shares]) @ order.T
        kept = convolution((1 - plant.get("decay", 0)) ** np.arange(PERIODS))
        rows += [weight**0.5 * order.T, kept @ (received + (returned - np.eye(PERIODS)) @ asked)]
        asked = order.T
    whole = np.vstack(rows)
    best = np.linalg.lstsq(whole[:, :-1], -whole[:, -1])[0]
    return ((whole @ np.r_[best, 1]) ** 2).sum()


@pytest.mark.parametrize(
    "names", [("fraction", "lag"), ("store", "zero outside"), ("system", "all")]
)
def test_the_cost_is_the_least_and_the_limit_that_of_least_squares(names):
    plants, demand = [PLANTS[name] for name in names], sc.ARMA([0.5])
    keywords, pulse = [plant for plant, _ in plants], 0.5 ** np.arange(PERIODS)
    best = sc.tune_network(built([1, 1], *keywords, demand=demand), 0.5)
    least = minimize(
        lambda gains: weighted(built(gains, *keywords, demand=demand), 0.5),
        [0.5, 0.5],
        bounds=[(0.05, 1.95)] * 2,
    )
    assert best.cost == pytest.approx(least.fun, rel=1e-6) == weighted(best.network, 0.5)
    assert best.limit == pytest.approx(least_squares(plants, pulse, 0.5), rel=1e-7)
    squares = (ct.forced_response(best.central, U=pulse).outputs ** 2).sum(axis=-1).ravel()
    assert squares @ [0.5, 1, 0.5, 1] == pytest.approx(best.limit, rel=1e-7)


@pytest.mark.parametrize(
    ("lead_time", "limit"),
    [
        (2.5, 3),  # its zero lies on the unit circle, and can just be inverted
        (2.3, 3),
        (2.7, 3 + 0.4),  # a zero at -7/3 adds (|z| - 1) / (|z| + 1)
    ],
)
def test_the_limit_where_orders_cost_nothing(lead_time, limit):
    best = sc.tune_network(built([1], {"lead_time": lead_time}), 0)
    assert best.limit == pytest.approx(limit, rel=1e-4)
    assert np.abs(best.central.poles()).max() < 1


def test_a_weighted_cost_says_where_orders_would_often_be_negative():
    best = sc.tune_network(built([1], {"lead_time": 1}, demand=sc.IID(10, 8)), 0)
    assert "negative orders at echelon_1" in best.notes[1]


def test_the_reference_gain_where_orders_overtake():
    """Disney, Maltz, Wang and Warburton (2016)."""
    best = sc.tune_network(built([1], {"lead_time": {0: 0.5, 4: 0.5}}, demand=sc.IID(100, 10)), 0)
    assert best.policies["echelon_1"].gain == pytest.approx(0.7296, abs=1e-3)
    assert (best.cost, best.current_cost) == pytest.approx((10_279.828, 10_300))
    assert (np.isnan(best.limit), best.central) == (True, None)
    assert "random lead_time" in best.notes[-1]


def test_a_rule_that_is_stable_only_under_its_review_period():
    rule = sc.APIOBPCS(np.inf, 1.5, np.inf)
    shop = sc.Echelon(rule, 3, review_period=4, demand=sc.IID(100, 10))
    best = sc.tune_network(shop, 0, Ta=np.inf, Ti=(0.8, 2), Tw=np.inf)
    assert best.policies["echelon_1"].Ti == pytest.approx(1, abs=0.01)
    assert best.cost == pytest.approx(weighted(best.network, 0))


@pytest.mark.parametrize(
    ("plant", "keywords", "message"),
    [
        ({"review_period": 2, "costs": sc.Costs(1, 9)}, {}, "review_period=2.*order_weight"),
        ({"lead_time": {1: 0.5, 2: 0.5}}, {"max_peak_gain": 2}, "random lead_time.*max_peak_gain"),
    ],
)
def test_what_varies_in_time_refuses_by_name(plant, keywords, message):
    with pytest.raises(sc.ScctrlError, match=message):
        sc.tune_network(built([1], {"lead_time": 1} | plant), **keywords)


@pytest.mark.parametrize("plant", [PLANTS["all"][0], {"lead_time": 1, "review_period": 2}])
def test_the_command(cli, plant):
    sc.save_model(built([1], plant, demand=sc.IID(100, 10)), "mine.toml")
    answer = cli("design", "mine.toml", "--json").json
    assert weighted(sc.load_model("mine-tuned.toml"), 1) == pytest.approx(answer["cost"])
