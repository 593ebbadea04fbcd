"""Review periods and drawn lead times."""

import math

import control as ct
import moment_oracle
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from moment_oracle import Stage
from plant_oracle import hundredths

import scctrl as sc

DEMAND = sc.IID(100, 10)
OVERTAKING = {0: 0.5, 4: 0.5}


def order_up_to(gain, lead_time, **options):
    return sc.Echelon(sc.OrderUpTo(sc.Mean(), gain), lead_time, "shop", demand=DEMAND, **options)


def stock_only(Ti, lead_time, **options):
    rule = sc.APIOBPCS(math.inf, Ti, math.inf)
    return sc.Echelon(rule, lead_time, "shop", demand=DEMAND, **options)


@pytest.mark.parametrize(
    ("gain", "lead_time", "review_period", "order", "inventory"),
    [
        (1, 2, 4, 30_100, 12_950),
        (0.5, 2, 4, 30_033.333, 13_083.333),
        (1, OVERTAKING, 1, 100, 10_300),
        (0.5, OVERTAKING, 1, 33.333, 10_297.917),
        (0.7296, OVERTAKING, 1, 57.431, 10_279.828),
        (0.5, {1: 0.2, 2: 0.5, 3: 0.3}, 1, 33.333, 4_041.333),
        (1, {1: 0.5, 3: 0.5}, 1, 100, 5_300),  # Σ p σ² + p (1 - p) μ², with p = P(L ≥ j)
    ],
)
def test_values_from_the_difference_equations(gain, lead_time, review_period, order, inventory):
    shop = order_up_to(gain, lead_time, review_period=review_period)
    row = sc.variances(shop).loc["shop"]
    assert [row.order_variance, row.inventory_variance] == pytest.approx([order, inventory], 2e-5)
    assert sc.bullwhip(shop) == pytest.approx(row.order_variance / 100)


def test_a_row_for_each_phase():
    table = sc.variances(order_up_to(1, 2, review_period=4, safety_stock=300), by_phase=True)
    assert list(table.index) == [("shop", phase) for phase in (1, 2, 3, 4)]
    assert table.inventory_variance.tolist() == pytest.approx([500, 600, 300, 400])
    assert table.inventory_mean.tolist() == pytest.approx([100, 0, 300, 200])
    assert table.order_mean.tolist() == pytest.approx([0, 0, 0, 400])
    plain = sc.variances(order_up_to(1, 2), by_phase=True)
    assert plain.loc[("shop", 1), ["inventory_variance", "order_mean"]].tolist() == pytest.approx(
        [300, 100]
    )


def test_a_review_period_makes_an_unstable_rule_deadbeat():
    assert not sc.stability(stock_only(1, 3)).stable
    shop = stock_only(1, 3, review_period=4)
    verdict = sc.stability(shop)
    assert (verdict.stable, verdict.spectral_radius, verdict.restores_stock) == (True, 0, True)
    assert sc.variances(shop).order_variance.item() == pytest.approx(30_100)
    assert np.isnan([verdict.peak_gain, verdict.gain_margin, verdict.worst_case_gain]).all()


def test_stability_is_in_mean_square():
    verdict = sc.stability(stock_only(3.4, {0: 0.5, 9: 0.5}))
    assert (verdict.stable, verdict.spectral_radius) == (True, pytest.approx(0.937074, abs=1e-6))
    mean_is_stable = sc.stability(stock_only(1.1, OVERTAKING))
    assert not mean_is_stable.stable and np.abs(mean_is_stable.poles).max() < 0.96
    assert "Unstable in mean square" in mean_is_stable.plot().get_title("left")
    shop = stock_only(1.05, {1: 0.6, 2: 0.4})
    for verdict in (sc.stability(shop), sc.stability(sc.chain(shop, order_up_to(1, 1).copy("dc")))):
        assert not verdict.stable
        assert verdict.spectral_radius == pytest.approx(1.135858, abs=1e-6)
    with pytest.warns(sc.UnstableWarning, match='"shop" is unstable in mean square.*1.136'):
        table = sc.variances(sc.chain(shop, order_up_to(1, 1).copy("dc")))
    assert table.demand_variance.tolist() == [pytest.approx(100), math.inf]
    assert np.isinf(table[["order_variance", "inventory_variance"]]).all(axis=None)


def test_a_network_has_the_poles_of_the_common_cycle():
    stages = order_up_to(0.5, 1, review_period=2), order_up_to(0.2, 1, review_period=3).copy("dc")
    verdict = sc.stability(sc.chain(*stages))
    assert sorted(verdict.poles.real) == pytest.approx([0.5**3, 0.8**2])
    assert verdict.spectral_radius == pytest.approx(0.64)
    assert verdict.summary().spectral_radius.tolist() == pytest.approx([0.5, 0.8])


def test_a_rule_that_ignores_stock():
    rule = sc.Bowman.follow_forecast(0.3)
    with pytest.warns(sc.UnstableWarning, match="drifts"):
        row = sc.variances(sc.Echelon(rule, 2, demand=DEMAND, review_period=2)).iloc[0]
    assert row.order_variance == pytest.approx(50**2 + 100 * 0.3 / 1.7 / 2)
    assert row.inventory_variance == math.inf
    # Under draws its stock is bounded, though nothing steers it: an order is out or it is not.
    drawn, split = (sc.Echelon(rule, each, demand=DEMAND) for each in ({1: 0.5, 2: 0.5}, 1.5))
    mean = sc.variances(split).iloc[0]
    expected = mean.inventory_variance + 0.25 * (100**2 + mean.order_variance)
    assert sc.variances(drawn).inventory_variance.item() == pytest.approx(expected)
    assert sc.stability(drawn).restores_stock is False


def test_a_velocity_form_has_the_figures_of_its_rule():
    signals = {"inputs": ["inventory", "wip", "last_order"], "dt": 1}
    velocity = sc.LinearPolicy(ct.ss(0, [[-0.5, -0.5, 0]], -1, [[-0.5, -0.5, 1]], **signals))
    shop = sc.Echelon(velocity, OVERTAKING, demand=DEMAND)
    assert sc.variances(shop).inventory_variance.item() == pytest.approx(10_297.917, abs=1e-3)
    assert sc.stability(shop).spectral_radius == pytest.approx(0.25)


@pytest.mark.parametrize("information", ["shared", "local"])
def test_mmse_forecasts_are_those_that_are_simulated(information):
    rule = sc.OrderUpTo(sc.MMSE(information), 0.8)
    net = sc.Network(sc.VAR1([[0.6, 0.2], [-0.1, 0.3]], [[9, 2], [2, 16]], 3, markets=["x", "y"]))
    net.add("a", sc.APIOBPCS(math.inf, 1, math.inf), 3, "x", review_period=4)
    net.add("b", rule, {0: 0.3, 2: 0.7}, "y")
    net.add("dc", rule, 2, ["a", "b"], review_period=2)
    run = sc.simulate(net, periods=2000, paths=256, seed=0, linear=True, summary_only=True)
    columns = ["order_variance", "inventory_variance"]
    assert sc.variances(net)[columns].values == pytest.approx(run.summary()[columns].values, 0.02)


@st.composite
def stages(draw):
    shortest, share = draw(st.integers(0, 3)), draw(st.just(0.0) | hundredths(0.1, 0.9))
    drawn = bool(share) and draw(st.booleans())
    longer = shortest + (draw(st.integers(1, 3)) if drawn else 1)
    maybe = {
        "review_period": st.integers(2, 4),
        "order_delay": st.integers(0, shortest),
        "decay": hundredths(0.05, 0.3),
        "yield_rate": hundredths(0.7, 0.95),
        "returned": hundredths(0.1, 0.4),
        "safety_stock": st.integers(-20, 200),
        "demand_signal": st.just("market"),
        "stock_signal": st.just("echelon"),
    }
    rule = draw(hundredths(0, 4)), draw(hundredths(1.2, 5)), draw(hundredths(1.5, 6))
    options = draw(st.fixed_dictionaries({}, optional=maybe))
    return Stage(*rule, {shortest: 1 - share, longer: share}, drawn, **options)


@settings(max_examples=60)
@given(st.lists(stages(), min_size=1, max_size=3))
def test_any_chain_has_the_moments_of_its_plain_loop(chain):
    net = moment_oracle.network(chain)
    assume(all(node.spectral_radius < 0.9 for node in sc.stability(net).nodes.values()))
    mean, variance = moment_oracle.moments(chain)
    by_phase, pooled = sc.variances(net, by_phase=True), sc.variances(net)
    for row, signal in enumerate(["order", "inventory"]):
        for column, values in (("mean", mean), ("variance", variance)):
            expected = pytest.approx(values[:, row].ravel(), rel=1e-7, abs=1e-6)
            assert by_phase[f"{signal}_{column}"].values == expected
        expected = variance[:, row].mean(axis=1) + mean[:, row].var(axis=1)
        assert pooled[f"{signal}_variance"].values == pytest.approx(expected, rel=1e-7, abs=1e-6)


@pytest.mark.filterwarnings("ignore::scctrl.UnstableWarning")
@settings(max_examples=50)
@given(stages(), hundredths(0.4, 3))
def test_verdicts_and_sweeps_follow_the_kronecker_product(stage, Ti):
    stage.Ti, stage.safety_stock, stage.Ta = Ti, 0.0, 0.0
    squared = moment_oracle.mean_square_radius(stage)
    assume(abs(squared - 1) > 1e-3)
    net = moment_oracle.network([stage])
    verdict = sc.stability(net)
    assert verdict.stable == (squared < 1)
    if squared > max(0.05, (1 - stage.decay) ** (2 * stage.review_period) * bool(stage.decay)):
        assert verdict.spectral_radius == pytest.approx(squared ** (1 if stage.drawn else 0.5))
    (node,) = net.nodes.values()
    site = {key: getattr(node, key) for key in ("decay", "yield_rate", "returns", "review_period")}
    swept = sc.sweep(sc.APIOBPCS, node.lead_time, net.demand, Ta=0, Ti=[9, Ti], Tw=stage.Tw, **site)
    exact = sc.variances(net).iloc[0]
    assert swept.bullwhip[1] == pytest.approx(exact.bullwhip)
    assert swept.inventory_amplification[1] == pytest.approx(exact.inventory_amplification)


def test_many_shops_with_their_own_rhythms():
    net = sc.Network({f"m{i}": DEMAND for i in range(30)})
    for i in range(30):
        net.add(f"s{i}", sc.BaseStock(0), {1: 0.5, 3: 0.5}, f"m{i}", review_period=1 + i % 2)
    net.add("dc", sc.BaseStock(0), 1, list(net.nodes))
    table = sc.variances(net)
    assert table.inventory_variance["s28"] == pytest.approx(5300)
    assert table.order_variance["dc"] == pytest.approx(30 * 100 + 1500**2)


def test_what_has_no_method_is_refused_by_name():
    long = sc.chain(
        order_up_to(1, 1, review_period=101), sc.Echelon(sc.BaseStock(0), 1, review_period=10)
    )
    with pytest.raises(sc.ScctrlError, match=r"common cycle of 1,010.*1,000.*simulate"):
        sc.variances(long)
    assert sc.stability(long).stable
    assert sc.stability(order_up_to(0.5, 1, review_period=2**31)).spectral_radius == 0.5
    with pytest.raises(sc.ScctrlError, match=r"review_period=2.*IMA"):
        sc.variances(sc.chain(order_up_to(1, 1, review_period=2), demand=sc.IMA(0.3)))
    with pytest.raises(sc.ScctrlError, match=r"random lead_time.*no frequency response"):
        sc.plot_frequency_response(order_up_to(1, OVERTAKING))
