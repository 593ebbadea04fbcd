"""A user's own policies and forecasts get their own figures, or a clear error."""

import copy
import math
import pickle
from dataclasses import dataclass, field

import control as ct
import numpy as np
import pytest

import scctrl as sc

pytestmark = pytest.mark.filterwarnings("ignore::scctrl.UnstableWarning")


def policy_that(order):
    return type("Mine", (sc.Policy,), {"order": lambda self, rule: order(rule)})()


@dataclass(frozen=True)
class Uncompared(sc.Policy):
    gain: float = field(compare=False)

    def order(self, rule):
        return -self.gain * (rule.inventory + rule.wip)


@dataclass(frozen=True)
class Fieldless(sc.Policy):
    order = Uncompared.order


class SetInInit(Fieldless):
    def __init__(self, gain):
        self.gain = gain


@pytest.mark.parametrize("kind", [Uncompared, SetInInit])
def test_policies_that_compare_equal_keep_their_own_figures(kind):
    gains, right = [0.5, 1, 3], pytest.approx([1 / 3, 1, math.inf])
    assert [sc.bullwhip(sc.Echelon(kind(gain), 2)) for gain in gains] == right
    assert sc.sweep(kind, 2, gain=gains).bullwhip.tolist() == right


def test_a_network_follows_a_policy_that_changes_and_an_echelon_keeps_its_matrices():
    policy, net = SetInInit(0.5), sc.Network()
    net.add("shop", policy, 2)
    shop = sc.Echelon(policy, 2)
    assert sc.variances(net).bullwhip["shop"] == pytest.approx(1 / 3)
    policy.gain = 1
    assert sc.variances(net).bullwhip["shop"] == pytest.approx(1)
    assert sc.bullwhip(shop) == pytest.approx(ct.norm(shop, 2) ** 2) == 1 / 3
    with pytest.raises(sc.ScctrlError, match="changed after it was built"):
        sc.variances(shop)


def test_an_edited_echelon_is_a_plain_system():
    shop = sc.Echelon(sc.APIOBPCS(8, 4), 3)
    other = copy.deepcopy(shop)
    other.D[0, 0] += 0.5
    for each in (other, other.copy(), pickle.loads(pickle.dumps(other)), other.to_tf()):
        assert sc.bullwhip(each) == pytest.approx(1.073, abs=5e-4)
        assert sc.bullwhip(each) == pytest.approx(ct.norm(each, 2) ** 2)
    assert sc.stability(other).peak_gain == sc.stability(ct.ss(other)).peak_gain
    assert sc.spectral_bullwhip(other, [1, -1]) == pytest.approx(abs(other(-1)) ** 2)
    for use in (sc.variances, sc.chain, lambda e: sc.simulate(e, [1, 2]), lambda e: e.inventory):
        with pytest.raises(sc.ScctrlError, match="changed after it was built"):
            use(other)
    assert sc.variances(shop).bullwhip.item() == pytest.approx(0.3781512605)


def test_the_parts_of_a_network_cannot_be_edited_behind_its_back():
    net = sc.Network({"a": sc.IID()})
    net.add("shop", sc.APIOBPCS(8, 4), 3)
    for mapping in (net.demand, net.nodes["shop"].serves):
        with pytest.raises(TypeError, match="read-only"):
            mapping["a"] = 2
    with pytest.raises(AttributeError, match="build a new VAR1"):
        sc.VAR1([[0.5]]).phi = np.array([[0.9]])


def velocity_form(rule):
    position = rule.inventory + rule.wip
    return rule.last_order - 0.5 * (position - rule.previous(position))


def smith_predictor(rule):
    pipeline, arrived = rule.state(), rule.history(rule.last_order, rule.lead_time)[-1]
    return -0.5 * (rule.inventory + rule.update(pipeline, pipeline + rule.last_order - arrived))


@pytest.mark.parametrize("order", [velocity_form, smith_predictor])
@pytest.mark.parametrize("lead_time", [0, 3, 40])
def test_rules_with_a_hidden_integrator_restore_stock(order, lead_time):
    shop = sc.Echelon(policy_that(order), lead_time)
    verdict = sc.stability(shop)
    assert verdict.restores_stock and "never" not in repr(verdict)
    assert (sc.bullwhip(shop), verdict.peak_gain) == pytest.approx((1 / 3, 1))
    assert sc.variances(shop).inventory_variance.item() == pytest.approx(lead_time + 4 / 3)
    assert np.abs(sc.chain(shop).to_ss().poles()).max() < 0.99


def test_bounded_orders_with_drifting_stock():
    law = ct.ss([[1]], [[2, 0, -1, 0]], [[0.02]], [[0, -0.5, -0.5, 0]], 1)
    shop = sc.Echelon(sc.LinearPolicy(law), 3)
    assert sc.bullwhip(shop) == pytest.approx(0.355158, abs=1e-6)
    with pytest.warns(sc.UnstableWarning, match="drifts"):
        assert sc.variances(shop).inventory_variance.item() == math.inf
    assert not sc.stability(shop).restores_stock


def test_a_mode_that_demand_misses_is_still_unstable():
    policy = policy_that(lambda rule: rule.demand - 3 * (rule.inventory + rule.wip + rule.demand))
    assert sc.stability(sc.Echelon(policy, 0)).spectral_radius == pytest.approx(2)


@pytest.mark.parametrize(
    "order",
    [
        lambda r: r.wip if r.demand == 0 else r.demand,
        lambda r: r.wip if r.demand != r.wip else r.demand,
        lambda r: r.wip if r.inventory else r.demand,
        lambda r: r.wip if np.float64(0) < r.demand else r.demand,
        lambda r: max(0, r.demand),
        lambda r: min(r.demand, r.wip),
        lambda r: abs(r.demand),
        lambda r: r.demand + 5,
        lambda r: 20 - r.inventory,
        lambda r: np.float64(20) - r.inventory,
        lambda r: r.demand * r.wip,
        lambda r: r.demand / r.wip,
        lambda r: r.demand**2,
        lambda r: round(r.demand),
        lambda r: r.demand // 5,
        lambda r: math.sqrt(r.demand),
        lambda r: np.maximum(r.demand, 0),
        lambda r: np.clip(r.demand, 0, 9),
        lambda r: np.where(r.demand, r.wip, r.demand),
        lambda r: r.update(r.state(), 3),
        lambda r: 5,
    ],
)
def test_what_is_not_linear_gets_one_message(order):
    with pytest.raises(sc.ScctrlError, match=r"Mine is not linear: it .*safety_stock.*simulate"):
        sc.Echelon(policy_that(order), 2)


@pytest.mark.parametrize(
    "order",
    [
        lambda r: -0.5 * sum([r.inventory, r.wip]),
        lambda r: 0 - np.float64(0.5) * np.sum([r.inventory, +r.wip]),
        lambda r: np.dot([-0.5, -0.5], [r.inventory, r.wip]),
        lambda r: np.array([-0.5, -0.5]) @ np.array([r.inventory, r.wip]),
    ],
)
def test_any_way_of_writing_a_sum(order):
    assert sc.bullwhip(sc.Echelon(policy_that(order), 2)) == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("order", "words"),
    [(lambda r: r.update(r.demand, r.wip), "state"), (lambda r: math.nan * r.wip, "finite")],
)
def test_other_slips_in_a_rule(order, words):
    with pytest.raises(sc.ScctrlError, match=words):
        sc.Echelon(policy_that(order), 2)


def test_an_mmse_forecast_is_found_wherever_a_policy_keeps_it():
    def order(rule):
        return sc.MMSE().predict(rule, [1] * (rule.lead_time + 1)) - rule.inventory - rule.wip

    mine, ours = sc.Echelon(policy_that(order), 2), sc.Echelon(sc.OrderUpTo(sc.MMSE()), 2)
    tables = [sc.value_of_sharing(sc.chain(e, e, demand=sc.ARMA([0.7]))) for e in (mine, ours)]
    assert tables[0].to_numpy() == pytest.approx(tables[1].to_numpy())
    assert sc.bullwhip(mine, sc.ARMA([0.7])) == pytest.approx(3.3298534)


def test_echelons_are_wired_by_name():
    shop = sc.Echelon(sc.APIOBPCS(8, 4), 3, inputs="sales", outputs="to_depot")
    depot = sc.Echelon(sc.Bowman(0.3), 2, inputs=["to_depot"], outputs="to_factory")
    parts = [copy.deepcopy(shop), depot, shop.inventory]
    both = ct.interconnect(parts, inputs="sales", outputs=["to_factory", "inventory"])
    assert both(2.0)[:, 0] == pytest.approx([shop(2.0) * depot(2.0), shop.inventory(2.0)])
    with pytest.raises(sc.ScctrlError, match="inputs must be one name"):
        sc.Echelon(shop.policy, 3, inputs=["a", "b"])


def test_a_system_without_a_timebase_is_not_called_continuous():
    with pytest.raises(sc.ScctrlError, match=r"no timebase \(dt=None\). Build it with dt=1"):
        sc.bullwhip(ct.tf([1], [1, -0.5], None))


def test_a_linear_forecast_is_saved_in_format_2(tmp_path):
    forecast = sc.LinearForecast(ct.tf([0.3, 0], [1, -0.7], 1))
    sc.save_model(sc.Echelon(sc.OrderUpTo(forecast), 2, "shop"), tmp_path / "model.toml")
    assert (tmp_path / "model.toml").read_text().startswith("version = 2")
    net = sc.load_model(tmp_path / "model.toml")
    assert net.nodes["shop"].policy.forecast == forecast
    smoothing = sc.Echelon(sc.OrderUpTo(sc.ExponentialSmoothing(0.3)), 2)
    assert sc.variances(net).bullwhip.item() == pytest.approx(sc.bullwhip(smoothing))
