"""What must hold for any item in any company."""

import numpy as np
import pytest
from histories import from_nothing, poisson, stock_of, tidy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import scctrl as sc

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SEEDS = st.integers(0, 9999)


@st.composite
def odd_sales(draw):
    """One item: smooth or lumpy, slow or fast, perhaps with a short season, a step or gaps."""
    random, weeks = np.random.default_rng(draw(SEEDS)), draw(st.integers(5, 170))
    t = np.arange(weeks)
    mean = draw(st.sampled_from([0.03, 0.4, 6, 900])) * random.gamma(*draw(
        st.sampled_from([(1e4, 1e-4), (2, 0.5), (0.2, 5)])
    ), weeks)  # fmt: skip
    mean *= (t + draw(st.integers(0, 51))) % 52 < draw(st.sampled_from([52, 52, 20, 3]))
    mean *= np.where(t < draw(st.integers(0, weeks)), draw(st.sampled_from([1, 1, 0.2, 4])), 1)
    sales = random.poisson(mean) * draw(st.sampled_from([1, 1, 12, 0.37]))
    return np.where(
        (random.random(weeks) < draw(st.sampled_from([0, 0.2]))) & (t < t[-1]), np.nan, sales
    )


def copies(sales, count):
    """The same item under several names, so that one plan can try several stocks or costs."""
    return tidy(np.tile(sales, (count, 1)))


RULES = st.fixed_dictionaries(
    {
        "lead_time": st.sampled_from([0, 2, 8]),
        "lost_sales": st.booleans(),
        "gain": st.sampled_from([1, 1, 0.4]),
        "batch_size": st.sampled_from([0, 0, 6]),
        "min_order": st.sampled_from([0, 0, 20]),
    }
)
AIMS = [{"service_level": 0.8}, {"service_level": 0.999}, {"costs": sc.Costs(0.2, 1)}]


@settings(max_examples=60)
@given(odd_sales(), RULES, st.sampled_from(AIMS), st.sampled_from(["on_hand", "on_order"]))
def test_more_stock_never_orders_more(sales, rule, aim, where):
    history = copies(sales, 9)
    amounts = np.ceil(np.nanmean(sales) * np.array([0, 0.3, 1, 2, 3, 5, 8, 12, 30]))
    orders = from_nothing(history, stock=stock_of(history, **{where: amounts}), **rule, **aim).order
    assert (np.diff(orders) <= 1e-6).all()


@settings(max_examples=60)
@given(odd_sales(), RULES, st.sampled_from([0, 1, 4]))
def test_a_dearer_shortage_never_orders_less(sales, rule, cover):
    history = copies(sales, 9)
    shortage = dict(zip(history["item"].unique(), [0.2, 1, 2, 3, 5, 9, 20, 99, 999], strict=True))
    on_hand = np.round(cover * np.nanmean(sales))
    rows = from_nothing(
        history, on_hand=on_hand, costs={"holding": 1, "shortage": shortage}, **rule
    )
    assert (np.diff(rows.order) >= -1e-6).all()
    assert (np.diff(rows.stockout_chance) <= 1e-9).all()


@settings(max_examples=100)
@given(odd_sales(), st.sampled_from([0, 3, 13]))
def test_a_forecast_is_bounded_by_its_evidence(sales, lead_time):
    plan = sc.plan(tidy(sales), lead_time, backtest=False)
    assert plan.forecast["mean"].max() <= 1.5 * np.nanmax(sales)


@given(SEEDS, odd_sales(), st.sampled_from([1e3, 1e6]))
def test_a_neighbours_size_does_not_matter(seed, neighbour, factor):
    own = poisson(100, len(neighbour), seed)
    small, large = (
        from_nothing(tidy([own, neighbour * size * np.pi]), 4).order["item 0"]
        for size in (1e4, 1e4 * factor)
    )
    assert large == pytest.approx(small, abs=1)


@given(SEEDS, st.lists(odd_sales(), min_size=1, max_size=4))
def test_odd_neighbours_hardly_move_a_steady_item(seed, neighbours):
    own = poisson(100, 170, seed)
    others = [np.r_[np.full(170 - len(each), np.nan), 1e3 * each] for each in neighbours]
    alone, together = (
        from_nothing(tidy(rows), 4).order["item 0"] for rows in ([own], [own, *others])
    )
    assert together == pytest.approx(alone, rel=0.06)


@settings(max_examples=6)
@given(SEEDS, st.sampled_from([0.8, 0.95]), st.sampled_from([0, 3]), st.sampled_from([1.5, 8]))
def test_the_stockout_chance_is_calibrated(seed, level, lead_time, dispersion):
    random = np.random.default_rng(seed)
    size = np.exp(random.uniform(np.log(2), np.log(200), (100, 1))) / (dispersion - 1)
    sales = random.negative_binomial(size, 1 / dispersion, (100, 90))
    history = tidy(sales, names=[f"{i:03d}" for i in range(100)])
    rows = from_nothing(history, lead_time, service_level=level)
    truth = stats.nbinom.sf(rows.order, (lead_time + 1) * size[:, 0], 1 / dispersion)
    assert rows.stockout_chance.mean() == pytest.approx(truth.mean(), abs=0.03)
    assert truth.mean() == pytest.approx(1 - level, abs=0.05)


def test_with_lost_sales_the_stockout_chance_is_that_of_a_plain_simulation():
    history = tidy(poisson(20, (60, 104)))
    stock = stock_of(history, 0, due_1=0, due_2=45, due_3=10)
    rows = from_nothing(history, 3, stock=stock, lost_sales=True, service_level=0.8)
    demand, left = poisson(20, (4, 20_000, 1)), 0
    for arriving, sold in zip((0, 45, 10), demand, strict=False):
        left = np.maximum(left + arriving - sold, 0)
    truth = (demand[3] > left + rows.order.to_numpy()).mean()
    assert rows.stockout_chance.mean() == pytest.approx(truth, abs=0.03)
