import control as ct
import numpy as np
import pytest
from hypothesis import assume, given
from oracles import between, lead_times, policies, table_one

import scctrl as sc

AR = sc.ARMA([0.7], mean=50)


def variances(policy, lead_time, demand):
    return sc.variances(sc.Echelon(policy, lead_time, demand=demand)).iloc[0, 1:3].to_numpy()


@pytest.mark.parametrize(
    ("demand", "weight", "expected"),
    [
        (None, 1, (0.447214, 3.170820, 3.618034)),
        (AR, 1, (3.473280, 9.660241, 13.133521)),
        (AR, 4, (2.152452, 12.426615, 21.036425)),
    ],
)
def test_the_best_linear_policy(demand, weight, expected):
    policy = sc.optimal_policy(lead_time=2, demand=demand, order_weight=weight)
    assert variances(policy, 2, demand) == pytest.approx(expected[:2], abs=5e-7)
    assert sc.frontier(2, demand, [weight]).cost == pytest.approx([expected[2]], abs=5e-7)


@given(lead_times, between(-0.9, 0.9), between(-0.8, 0.8), between(0.01, 20))
def test_it_equals_lqr_on_the_whole_plant(L, phi, theta, weight):
    # States: inventory, L + 1 orders on their way (the first has arrived), demand, last noise.
    size = L + 3
    A, B, noise = np.zeros((size, size)), np.zeros((size, 1)), np.zeros(size)
    A[np.arange(L), np.arange(1, L + 1)] = B[L] = 1
    A[0, 0], A[0, -2:], A[-2, -2:] = 1, (-phi, -theta), (phi, theta)
    noise[[0, -2, -1]] = -1, 1, 1
    cost = noise @ ct.dlqr(A, B, np.diag(np.eye(size)[0]), [[weight]])[1] @ noise
    assert sc.frontier(L, sc.ARMA([phi], [theta]), weight).cost == pytest.approx([cost], rel=1e-8)


@given(policies, lead_times, between(-0.9, 0.9), between(-2, 2), between(0, 20))
def test_no_named_rule_beats_the_frontier(policy, lead_time, phi, theta, weight):
    demand = sc.ARMA([phi], [theta])
    assume(sc.stability(sc.Echelon(policy, lead_time)).stable)
    cost = variances(policy, lead_time, demand) @ [weight, 1]
    assert cost >= sc.frontier(lead_time, demand, weight).cost[0] * (1 - 1e-9)


def test_it_is_an_ordinary_policy_that_can_follow_the_mean(tmp_path):
    ends = []
    for follow in (False, True):
        shop = sc.Echelon(sc.optimal_policy(2, AR, follow_mean=follow), 2, name="shop")
        sc.save_model(shop, tmp_path / "m.toml")
        run = sc.simulate(sc.load_model(tmp_path / "m.toml"), [60] * 600, start=50)
        ends.append(run.inventory["shop"][-1])
    assert ends[0] < -10
    assert ends[1] == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize("demand", [AR, sc.ARMA([0.95]), sc.ARMA([-0.5], [0.3])])
def test_tuning_beats_a_fine_grid_but_not_the_limit(demand):
    result = sc.tune(sc.APIOBPCS, lead_time=2, demand=demand, order_weight=1)
    times = np.geomspace(0.5, 100, 30)
    grid = sc.sweep(
        sc.APIOBPCS, 2, demand, Ta=times[:, None, None] - 0.5, Ti=times[:, None], Tw=times
    )
    best = (grid.bullwhip + grid.inventory_amplification).min() * demand.variance
    assert sc.frontier(2, demand, 1).cost[0] <= result.cost <= best * (1 + 1e-9)
    assert result.cost == pytest.approx(variances(result.policy, 2, demand).sum())
    assert result.optimality_gap == pytest.approx(result.cost / result.limit - 1, abs=1e-9)


def test_a_cap_on_bullwhip():
    result = sc.tune(sc.OrderUpTo, 2, max_bullwhip=0.25, forecast=sc.Mean())
    assert result.policy.gain == pytest.approx(0.4, abs=1e-6)  # bullwhip is g / (2 - g)
    assert result.bullwhip <= 0.25
    assert result.optimality_gap == pytest.approx(0, abs=1e-6)


def test_an_impossible_cap_gives_the_best_reachable_value():
    with pytest.raises(ValueError, match=f"out of reach.*{table_one(10, 5, 2)[0]:.4g}"):
        sc.tune(sc.APIOBPCS, 2, max_bullwhip=0.01, Ta=(0, 10), Ti=(1, 5), Tw=None)


def test_costs_and_safety_stock_hold_in_simulation():
    prices = {"holding_cost": 1, "shortage_cost": 9, "capacity_cost": 6}
    result = sc.tune(sc.Bowman, 2, AR, **prices, k=0.1, beta=(0.1, 1))
    options = {"safety_stock": result.safety_stock, "costs": sc.Costs(1, 9)}
    shop = sc.Echelon(result.policy, 2, "s", demand=AR, **options)
    run = sc.simulate(shop, periods=2000, paths=200, seed=0)
    row, overtime = run.summary().iloc[0], np.maximum(run.orders["s"] - 50, 0).mean()
    assert row.in_stock_share == pytest.approx(0.9, abs=0.005)
    assert row.total_cost + 6 * overtime == pytest.approx(result.cost, rel=0.015)
    assert 0 <= result.optimality_gap < 0.2


def test_it_withstands_lead_times_that_it_is_not_told_of():
    result = sc.tune(sc.APIOBPCS, 1, AR, withstand=(1, 5), Tw=np.inf, Ta=4)
    assert sc.robustness(result.policy, 1, range(1, 6), AR).stable.all()
    plain = sc.tune(sc.APIOBPCS, 1, AR, Tw=np.inf, Ta=4)
    assert not sc.robustness(plain.policy, 1, 5, AR).stable.any()
    late = sc.Echelon(
        sc.APIOBPCS(4, result.policy.Ti, np.inf), 5, demand=AR, safety_stock=result.safety_stock
    )
    served = sc.simulate(late, periods=2000, paths=100, seed=0).summary().in_stock_share.item()
    assert served > 0.945


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order_weight": 1, "max_bullwhip": 1}, "one objective"),
        ({"order_weight": -1}, "order_weight"),
        ({"holding_cost": 1}, "shortage_cost"),
        ({"Ti": (0.1, 0.4), "Tw": None}, "No setting.*is stable"),
        ({"Ti": (-1, 4)}, "Ti must be"),
        ({"service_level": 95}, "service_level"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        sc.tune(sc.APIOBPCS, 2, **arguments)
