import numpy as np
import pandas as pd
import pytest
from oracles import paper_loop
from scipy.signal import lfilter

import scctrl as sc
from scctrl.advice.recommend.selection import Candidates, setting
from scctrl.series.ragged import Ragged


def history(rows):
    frames = [pd.DataFrame({"item": name, "sales": row}) for name, row in dict(rows).items()]
    return pd.concat(frames).rename_axis("period").reset_index()


def series(count, periods, phi=0.3, seed=0):
    noise = np.random.default_rng(seed).normal(0, 10, (count, periods))
    return 100 + lfilter([1], [1, -phi], noise)


def held_out_score(policy, row, fitted):
    orders, inventory = paper_loop(policy, 2, row - row[:fitted].mean())
    return orders[fitted:].var() + (inventory[fitted:] ** 2).mean()


def test_the_kernel_scores_as_the_plain_loop_does():
    row, candidates = series(1, 60)[0], Candidates(2, 1.0)
    logs = candidates.evidence(Ragged.of([60]), row)[0][0]

    def expected(i):
        policy = setting(*candidates._grid[i])
        orders, inventory = paper_loop(policy, 2, row - row.mean())
        later = held_out_score(policy, row[:40], 20) + held_out_score(policy, row, 40)
        return np.log(later + 0.5 * (orders.var() + (inventory**2).mean()))

    assert logs[[7, 200, 359]] - logs[0] == pytest.approx(
        [expected(i) - expected(0) for i in (7, 200, 359)]
    )


def test_it_holds_on_real_periods_that_it_never_saw(data_dir):
    table = sc.read_history(data_dir / "cereal_weekly.csv")
    rows = table.pivot(index="item", columns="period", values="sales").dropna().to_numpy()
    policies = sc.recommend(history(enumerate(rows[:, :104])), lead_time=2).policies
    ratios = [
        held_out_score(policies[i], row, 104) / held_out_score(sc.APIOBPCS.guideline(2), row, 104)
        for i, row in enumerate(rows)
    ]
    assert np.median(ratios) < 0.82


def test_items_get_settings_that_fit_them():
    wandering = 500 + series(20, 150, phi=1, seed=1)
    table = sc.recommend(history(enumerate([*series(20, 150, phi=0), *wandering])), 2).summary
    steady, moving = table.loc[range(20)], table.loc[range(20, 40)]
    assert moving.alpha.median() > 2 * steady.alpha.median()
    assert moving.persistence.median() > steady.persistence.median()
    smooth = sc.recommend(history(enumerate(series(5, 80))), 2, order_weight=30).summary
    assert smooth.gain.max() < 0.3


def test_the_backtest_is_a_simulation_of_advice_that_never_saw_it():
    rows = np.maximum(series(6, 80) - 85, 0)
    full = sc.recommend(history(enumerate(rows)), 2)
    earlier = sc.recommend(history(enumerate(rows[:, :60])), 2)
    for item, row in enumerate(rows):
        stock = earlier.summary.safety_stock[item]
        shop = sc.Echelon(earlier.policies[item], 2, "s", safety_stock=stock)
        run = sc.simulate(shop, row, start=row[:60].mean())
        reported, simulated = full.summary.loc[item], run.summary(warmup=60).iloc[0]
        assert full.backtest(item).recommended_orders.to_numpy() == pytest.approx(
            run.orders["s"][60:]
        )
        assert reported.recommended_order_variance == pytest.approx(
            run.orders["s"][60:].var(ddof=1)
        )
        assert reported.recommended_fill_rate == pytest.approx(simulated.fill_rate)
        assert reported.recommended_mean_stock == pytest.approx(
            run.inventory["s"][60:].clip(0).mean()
        )


def test_the_safety_stock_gives_the_service_level_on_steady_demand():
    table = sc.recommend(history(enumerate(series(300, 104))), 2, service_level=0.9).summary
    assert table.recommended_in_stock_share.mean() == pytest.approx(0.9, abs=0.025)


def test_real_orders_are_replayed():
    frame = history({"a": series(1, 40)[0]})
    result = sc.recommend(frame.assign(orders=frame.sales.shift(-3).fillna(100)), 2)
    assert np.ptp(result.backtest("a").actual_inventory) == pytest.approx(0, abs=1e-9)
    assert result.summary.actual_fill_rate["a"] == 1


def test_odd_items_are_flagged_and_never_get_an_unstable_rule():
    good = series(1, 60)[0]
    items = {
        "": good,
        "Thin evidence": good[:6],
        "Too short": good[:1],
        "Thin": np.full(60, 7.0),
        "Intermittent": good * (np.arange(60) % 3 == 0),
        "Intermittent:": np.zeros(60),
        "Intermittent: linear": -good,
        "Missing periods": np.where(np.arange(60) == 9, np.nan, good),
        "No sales": [np.nan] * 3,
        "infinite": [np.inf, 1],
    }
    result = sc.recommend(history(items), 3)
    assert all(name in result.summary.note[name] for name in items)
    assert set(items) - set(result.policies) == {"No sales", "infinite"}
    assert all(sc.stability(sc.Echelon(p, 3)).stable for p in result.policies.values())
    assert result.summary.safety_stock["Thin"] == 0
    assert result.summary.basis["Thin evidence"] == "pooled"


def test_each_item_may_have_its_own_lead_time():
    frame = history(zip("abc", series(1, 60).repeat(3, axis=0), strict=True))
    table = sc.recommend(frame, {"a": 1, "b": 6, "c": 1.5}).summary
    assert table.safety_stock["b"] > 1.3 * table.safety_stock["a"]
    assert table.loc["b"].equals(sc.recommend(frame, 6).summary.loc["b"])
    assert "No lead time" in table.note["c"]
    with pytest.raises(ValueError, match="Give lead_time"):
        sc.recommend(frame)
