"""The one set of checks that every policy, forecast, demand model and plant passes."""

import copy
import dataclasses
import pickle
from collections.abc import Callable

import control as ct
import numpy as np
import pytest
from controller_oracle import Law, field_metadata, field_names, laws
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracles import paper_loop, policies, pulse
from plant_oracle import Plant, Stock, as_plant, hundredths, plants, stores
from scipy.signal import lfilter

import scctrl as sc

pytestmark = pytest.mark.filterwarnings("ignore::scctrl.UnstableWarning")
PERIODS = 2500


@dataclasses.dataclass
class Case:
    """`loop` gives orders and inventory for a demand; `sweep` gives the sweep at this setting."""

    policy: sc.Policy
    plant: Plant
    loop: Callable
    sweep: Callable


@dataclasses.dataclass
class Demand:
    model: object
    pulse: np.ndarray


@st.composite
def demands(draw):
    std, phi, theta = draw(hundredths(0.5, 3)), draw(hundredths(-0.8, 0.8)), draw(hundredths(-2, 2))
    model, ar, ma = draw(
        st.sampled_from(
            [
                (sc.IID(5, std), 0, 0),
                (sc.ARMA([phi], [theta], 5, std), phi, theta),
                (sc.VAR1([[phi]], [[std**2]], 5), phi, 0),
            ]
        )
    )
    return Demand(model, lfilter([std, std * ma], [1, -ar], pulse(PERIODS)))


def dies_out(response):
    """Whether it does; a case that is too slow to tell is left out."""
    tail = np.abs(response[-50:]).max() / max(np.abs(response[:50]).max(), 1)
    assume(not 1e-9 < tail < 1e-3 or np.ptp(response[-50:]) < 1e-12)
    if tail > 1e-9 and len(response) == PERIODS:
        assume(
            tail > 0.999 * np.abs(response[-1000:-950]).max() / max(np.abs(response[:50]).max(), 1)
        )
    return tail <= 1e-9


def check(case, demand):
    orders, stock = case.loop(demand.pulse)
    white = case.loop(pulse(PERIODS))[0]
    stable = dies_out(orders) and dies_out(white)
    expected = np.array(
        [
            orders @ orders if stable else np.inf,
            stock @ stock if stable and dies_out(stock) else np.inf,
        ]
    )
    ratios = pytest.approx(expected / (demand.pulse @ demand.pulse), rel=1e-7, abs=1e-12)
    shop = sc.Echelon(case.policy, name="shop", demand=demand.model, **case.plant.keywords)

    for each in (shop, shop.copy(), copy.deepcopy(shop)):
        table = sc.variances(each).loc["shop"]
        assert [table.bullwhip, table.inventory_amplification] == ratios
    assert sc.stability(shop).stable == stable
    swept = case.sweep(demand.model)
    assert [swept.bullwhip[-1], swept.inventory_amplification[-1]] == ratios
    assert swept.stable[-1] == stable

    sales = np.random.default_rng(0).normal(size=25)
    run = sc.simulate(shop, sales, start=0, linear=True)
    rest = case.policy.equilibrium_stock(0, case.plant.mean)
    steady_order = rest * case.plant.decay / case.plant.yield_rate
    assert run.orders["shop"] - steady_order == pytest.approx(
        case.loop(sales)[0], rel=1e-7, abs=1e-8
    )
    assert run.inventory["shop"] - rest == pytest.approx(case.loop(sales)[1], rel=1e-7, abs=1e-8)

    if stable:
        assert ct.norm(shop, 2) ** 2 == pytest.approx(white @ white, rel=1e-6, abs=1e-12)
        gains = np.abs(np.fft.rfft(white, 2**16))
        assert sc.stability(shop).peak_gain == pytest.approx(gains.max(), rel=1e-3, abs=1e-9)
    return shop


def swept_at(policy, plant):
    """Every number of the policy and of its forecast, as an array."""
    own = {entry.name: getattr(policy, entry.name) for entry in dataclasses.fields(policy)}
    if "forecast" in own and not isinstance(own["forecast"], sc.LinearForecast):
        own |= vars(own["forecast"]) | {"forecast": type(own["forecast"])}
    arrays = {k: [v, v] if isinstance(v, int | float) else v for k, v in own.items()}
    return lambda demand: sc.sweep(type(policy), demand=demand, **plant.keywords, **arrays)


@settings(max_examples=70)
@given(policies, plants(), demands())
def test_our_policies_and_forecasts(policy, plant, demand):
    def loop(sales):
        return paper_loop(policy, plant, sales)

    shop = check(Case(policy, plant, loop, swept_at(policy, plant)), demand)
    assert sc.bullwhip(pickle.loads(pickle.dumps(shop))) == sc.bullwhip(shop)


@given(st.sampled_from([sc.PP1, sc.PP2]), hundredths(-1, 2), stores(), demands())
def test_our_production_plans(plan, alpha, store, demand):
    plant = dataclasses.replace(as_plant(0), **store)

    def loop(sales):
        stock, made, stocks = 0.0, [], []
        back = lfilter([plant.returns.get(age, 0) for age in range(9)], [1], sales)
        scheme = lfilter([1 + alpha, -alpha], [1], sales)
        for sold, returned, planned in zip(sales, back, scheme, strict=True):
            stock = (1 - plant.decay) * stock + returned - sold
            made.append(alpha * sold - stock if plan is sc.PP1 else planned)
            stocks.append(stock := stock + plant.yield_rate * made[-1])
        return np.array(made), np.array(stocks)

    check(Case(plan(alpha), plant, loop, swept_at(plan(alpha), plant)), demand)


@given(hundredths(-0.8, 0.8), hundredths(0.2, 1.8), plants())
def test_the_mmse_forecast(phi, gain, plant):
    at_whole = [gain * sum(phi**h for h in range(1, n + 1)) + phi ** (n + 1) for n in range(20)]
    direct = [[np.interp(plant.mean, range(20), at_whole), -gain, -gain, 0]]
    law = Law(np.zeros((0, 0)), np.zeros((0, 4)), np.zeros((1, 0)), np.array(direct))
    policy = sc.OrderUpTo(sc.MMSE(), gain)
    case = Case(policy, plant, lambda sales: law.run(plant, sales), swept_at(policy, plant))
    check(case, Demand(sc.ARMA([phi]), phi ** np.arange(float(PERIODS))))


@given(
    st.lists(hundredths(-1, 1), min_size=3, max_size=3),
    st.lists(hundredths(-0.9, 0.9) | st.just(1.2), min_size=2, max_size=2),
    hundredths(0.2, 2.5),
    plants(),
    demands(),
)
def test_generated_forecasts(top, poles, gain, plant, demand):
    bottom = np.poly(poles)
    assume(abs(np.polyval(top, 1.2)) > 1e-3)
    policy = sc.OrderUpTo(sc.LinearForecast(ct.tf(top, bottom, 1)), gain)

    def loop(sales):
        forecasts = iter(np.clip(lfilter(top, bottom, sales), -1e40, 1e40))

        def order(demand, stock, wip, last_order):
            return next(forecasts) * (1 + gain * plant.mean) - gain * (stock + wip)

        return Stock(plant).run(order, sales)

    check(Case(policy, plant, loop, swept_at(policy, plant)), demand)


@settings(max_examples=150)
@given(laws(), plants(), demands(), field_names, field_metadata, st.booleans())
def test_generated_controllers(law, plant, demand, name, metadata, as_system):
    kind = law.as_class(name, metadata)
    after_a_loss = law.run(plant, np.zeros(PERIODS), loss=1.0)
    # A mode that only a loss excites is tested on its own.
    assume(dies_out(after_a_loss[0]) or not dies_out(law.run(plant, pulse(PERIODS))[0]))
    case = Case(
        law.as_linear_policy() if as_system else kind(),
        plant,
        lambda sales: law.run(plant, sales),
        lambda model: sc.sweep(kind, demand=model, **plant.keywords, **{name: [0.0, 0.9, 1.0]}),
    )
    verdict = sc.stability(check(case, demand))
    assert verdict.restores_stock == (verdict.stable and dies_out(after_a_loss[1]))


@settings(max_examples=40)
@given(laws(), plants(), st.integers(2, 3))
def test_generated_controllers_under_a_review_period(law, plant, cycle):
    """With a mean of 0, a variance is the mean energy of the responses to a pulse in each phase."""

    def run(demand, loss=0.0):
        return law.run(plant, demand, loss, cycle)

    def by_cycle(response):
        return np.abs(response[: len(response) // cycle * cycle]).reshape(-1, cycle).max(axis=1)

    pulses = np.eye(cycle, PERIODS)
    orders, stock = zip(*map(run, pulses), strict=True)
    stable = all(dies_out(by_cycle(each)) for each in orders)
    assume(dies_out(by_cycle(run(np.zeros(PERIODS), loss=1.0)[0])) or not stable)
    bounded = stable and all(dies_out(by_cycle(each)) for each in stock)
    expected = [
        np.square(signal).sum() / cycle if finite else np.inf
        for signal, finite in ((orders, stable), (stock, bounded))
    ]
    site = plant.keywords | {"review_period": cycle}
    shop = sc.Echelon(law.as_linear_policy(), **site)
    assert sc.stability(shop).stable == stable
    row = sc.variances(shop).iloc[0]
    assert [row.order_variance, row.inventory_variance] == pytest.approx(expected, 1e-6, 1e-12)
    swept = sc.sweep(law.as_class("gain", {}), gain=[0.9, 1.0], **site)
    found = [swept.bullwhip[1], swept.inventory_amplification[1]]
    assert found == pytest.approx(expected, 1e-6, 1e-12)
