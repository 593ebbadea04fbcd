import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import scctrl as sc

RNG = np.random.default_rng(0)
SALES, ORDERS = 100 + RNG.normal(0, [[5], [12]], (2, 80))


def history(**items):
    frames = [pd.DataFrame(columns).assign(item=name) for name, columns in items.items()]
    return pd.concat(frames).rename_axis("period").reset_index()


def test_the_ratio_is_equations_2_to_6():
    def variation(values):
        level = sc.local_level(values).level
        return sc.local_level(np.abs(values - level)).level / level

    result = sc.time_varying_bullwhip(SALES, ORDERS)
    assert result.cv_ratio == pytest.approx(variation(ORDERS) / variation(SALES))
    assert result.constant_bullwhip == pytest.approx(ORDERS.var() / SALES.var())
    assert result.constant_std_ratio == pytest.approx(ORDERS.std() / SALES.std())
    expected = ORDERS.std() / ORDERS.mean() * SALES.mean() / SALES.std()
    assert result.constant_cv_ratio == pytest.approx(expected)
    growth = np.diff(np.log([SALES, ORDERS])).var(axis=1)
    assert result.summary().growth_bullwhip == pytest.approx(growth[1] / growth[0])


def test_a_simulated_change_is_recovered():
    truth = np.where(np.arange(200) < 100, 1.0, 3.0)
    noise = np.random.default_rng(1).normal(0, 5, (12, 3, 200))
    results = [
        sc.time_varying_bullwhip(100 + a, 100 + truth * b, inventory=300 + 2 * truth * c)
        for a, b, c in noise
    ]
    ratio = np.median([result.cv_ratio for result in results], axis=0)
    assert (ratio[:80].mean(), ratio[120:].mean()) == pytest.approx((1, 3), rel=0.1)
    stock = np.median([result.inventory_amplification for result in results], axis=0)
    assert (stock[:80].mean(), stock[120:].mean()) == pytest.approx((4, 36), rel=0.2)


def test_promotions_have_their_own_ratio():
    flags = np.arange(400) % 20 >= 15
    noise = np.random.default_rng(2).normal(size=(2, 400))
    sales = 100 + 100 * flags + np.where(flags, 20, 5) * noise[0]
    row = sc.time_varying_bullwhip(sales, 100 + 100 * flags + 15 * noise[1], flags).summary()
    phases = [row[f"cv_ratio_{phase}_promotion"] for phase in ("before", "during", "after")]
    assert phases == pytest.approx([3, 0.75, 3], rel=0.2)


def test_real_time_uses_no_later_data():
    whole = sc.time_varying_bullwhip(SALES, ORDERS, real_time=True).cv_ratio
    early = sc.time_varying_bullwhip(SALES[:40], ORDERS[:40], real_time=True).cv_ratio
    np.testing.assert_array_equal(whole[:40], early)
    assert early[-1] == pytest.approx(
        sc.time_varying_bullwhip(SALES[:40], ORDERS[:40]).cv_ratio[-1]
    )
    assert np.isnan(whole[:7]).all()


@pytest.mark.parametrize("periods", [52, 156])
def test_intervals_and_bands_cover_about_nine_in_ten(periods):
    noise = np.random.default_rng(periods).normal(size=(2, 1000, periods + 30))
    first, second = lfilter([1], [1, -0.5], noise)[:, :, 30:]
    sales, orders = 100 + 5 * first, 100 + 10 * (0.6 * first + 0.8 * second)
    item, period = np.indices(sales.shape).reshape(2, -1)
    frame = pd.DataFrame({"item": item, "period": period, "sales": sales.ravel()})
    table = sc.measure(frame.assign(orders=orders.ravel())).summary
    assert 0.85 < ((table.bullwhip_low < 4) & (table.bullwhip_high > 4)).mean() < 0.95
    assert 0.85 < ((table.cv_ratio_low < 2) & (table.cv_ratio_high > 2)).mean() < 0.95
    low, high = np.hstack(
        [sc.time_varying_bullwhip(sales[i], orders[i]).band() for i in range(100)]
    )
    assert 0.85 < ((low < 2) & (high > 2))[~np.isnan(low)].mean() < 0.95


BAD = {
    "too few": (SALES[:5], ORDERS[:5]),
    "sales are constant": (np.full(80, 0.1), ORDERS),
    "orders are all zero": (SALES, np.zeros(80)),
    "mean of orders is at or below zero": (SALES, ORDERS - 101),
    "residuals of sales vanish": (100 + np.arange(80.0), ORDERS),
}


@pytest.mark.parametrize("reason", BAD)
def test_an_undefined_ratio_is_nan_with_its_reason(reason):
    result = sc.time_varying_bullwhip(*BAD[reason])
    assert reason in result.reason
    assert np.isnan([result.cv_ratio, *result.band()]).all()


def test_bad_items_never_stop_a_catalogue():
    items = {name: {"sales": s, "orders": o} for name, (s, o) in BAD.items()}
    items["infinite"] = {"sales": [np.inf, *SALES[1:]], "orders": ORDERS}
    items["span"] = {"sales": pd.Series([1, 2], [0, 10**12]), "orders": 1}
    items["too few: 1"] = {"sales": [np.nan], "orders": [1]}
    table = sc.measure(history(good={"sales": SALES, "orders": ORDERS}, **items)).summary
    assert table.reason["good"] == ""
    assert all(name.split(":")[0] in table.reason[name] for name in items)
    assert table.mean_cv_ratio.drop("good").isna().all()


@settings(max_examples=20)
@given(st.lists(st.sampled_from([0, 0, 0, 1, 2, 500, np.nan]), min_size=2, max_size=80))
def test_lumpy_series_give_no_huge_ratio_and_match_the_catalogue(values):
    sales, orders = np.array(values[: len(values) // 2 * 2], float).reshape(2, -1)
    single = sc.time_varying_bullwhip(sales, orders)
    assert not (single.cv_ratio > 1e3).any()
    assert not (np.array(single.band()) > 1e7).any()
    row = sc.measure(history(x={"sales": sales, "orders": orders})).summary.iloc[0]
    assert row.mean_cv_ratio == pytest.approx(single.summary().mean_cv_ratio, 1e-4, nan_ok=True)


def test_receipts_are_derived_but_never_across_a_gap():
    frame = history(x={"sales": SALES, "inventory": np.cumsum(ORDERS - SALES)}).drop([30, 31])
    result = sc.measure(frame.sample(frac=1, random_state=0))
    expected = np.where(np.isin(np.arange(80), [0, 30, 31, 32]), np.nan, ORDERS)
    assert result.item("x").to_pandas().orders.to_numpy() == pytest.approx(expected, nan_ok=True)
    assert result.summary.periods["x"] == 76
    assert "derived" in result.notes[-1]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.time_varying_bullwhip(SALES, ORDERS[1:]), "length"),
        (lambda: sc.time_varying_bullwhip(pd.Series([1, 2]), pd.Series([1, 2], [3, 4])), "indexes"),
        (lambda: sc.local_level([1, np.inf]), "finite"),
        (lambda: sc.measure(history(x={"sales": SALES})), "needs orders"),
        (lambda: sc.measure(pd.concat([history(x={"sales": [1], "orders": [1]})] * 2)), "two rows"),
        (lambda: sc.measure(pd.DataFrame({"period": [1], "price": [1]})), "--sales"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
