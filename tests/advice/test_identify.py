from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from beer_game import players
from buyers import played

import scctrl as sc


@pytest.mark.parametrize(
    "truth",
    [
        {},
        {"Ta": 30, "Ti": 8, "Tw": 8},
        {"Ta": 0.5, "Ti": 2, "Tw": 3, "swing": 50},
        {"believed": 0},
        {"lead_time": 1, "believed": 1, "Ti": 6, "Tw": 2},
    ],
)
@pytest.mark.parametrize("told", [True, False])
def test_a_known_rule_is_recovered(truth, told):
    truth = {"Ta": 6, "Ti": 4, "Tw": 10, "lead_time": 3} | truth
    found = sc.identify(played(**truth), truth["lead_time"] if told else None)
    policy, row = found.policies[0], found.summary.loc[0]
    assert (policy.Ta, policy.Ti, policy.Tw) == pytest.approx(
        [truth[k] for k in ("Ta", "Ti", "Tw")], rel=1e-3
    )
    assert policy.assumed_lead_time == (0 if truth.get("believed") == 0 else None)
    assert (row.lead_time, row.fits, row.overlooks_pipeline) == (
        truth["lead_time"],
        True,
        truth["Tw"] > truth["Ti"],
    )
    assert min(row.r2, row.holdout_r2) > 0.9999
    assert row.gain_margin == pytest.approx(
        sc.stability(sc.Echelon(policy, int(row.lead_time))).gain_margin
    )


@pytest.mark.parametrize(("swing", "noise"), [(15, 5), (60, 25)], ids=["plain", "often zero"])
def test_intervals_cover_the_truth(swing, noise):
    history = pd.concat(played(noise=noise, swing=swing, seed=s, periods=150) for s in range(150))
    rows = sc.identify(history, 3).summary
    for name, truth in {"Ta": 6, "Ti": 4, "Tw": 10}.items():
        assert (
            0.89 <= (rows[f"{name}_low"].le(truth) & rows[f"{name}_high"].ge(truth)).mean() <= 0.99
        )


def test_gaps_are_unknown():
    history = played()
    history.loc[[50, 51, 200], "orders"] = np.nan
    found = sc.identify(history.drop(index=[120]), 3)
    assert (found.policies[0].Ta, found.policies[0].Tw) == pytest.approx((6, 10), rel=0.05)
    assert 120 not in found.fitted.period.tolist()


def test_an_order_plays_no_part_in_its_own_fitted_value():
    history = played()
    history.loc[299, "orders"] += 30
    assert sc.identify(history, 3).fitted.fitted.iloc[-1] == pytest.approx(
        played().orders[299], abs=2
    )


def test_it_says_what_it_cannot_tell():
    history = played()
    noise = history.assign(orders=np.random.default_rng(1).uniform(50, 150, 300))
    assert sc.identify(noise, 3).summary.note[0] == "No rule of this kind fits."
    steady = sc.identify(played(Ti=1.2, Tw=1.2, swing=0, noise=5), 3).summary.loc[0]
    assert (steady.note, steady.Ta_low, steady.Ta_high) == ("The data hardly pin down Ta.", 0, 1e4)
    assert "Too few periods" in sc.identify(history.head(9), 3).summary.note[0]
    assert sc.identify(history.assign(orders=5.0), 3).policies == {}
    with pytest.raises(sc.ScctrlError, match='no "inventory"'):
        sc.identify(history.drop(columns="inventory"), 3)


@dataclass(frozen=True)
class Lazy(sc.Policy):
    gain: float = sc.tunable(0.01, 1)

    def order(self, rule):
        return rule.previous(rule.demand) - self.gain * (rule.inventory + rule.wip)


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        (sc.Bowman(0.3, 0.4, 0.6), {}),
        (Lazy(0.3), {}),
        (sc.OrderUpTo(sc.MovingAverage(7), 0.5), {"forecast": sc.MovingAverage}),
    ],
)
@pytest.mark.parametrize("recorded", [True, False])
def test_other_policies(rule, options, recorded):
    run = sc.simulate(sc.Echelon(rule, 2, demand=sc.IID(100, 10)), periods=400, seed=1).to_pandas()
    history = run.rename(columns={"demand": "sales"})[100:].drop(columns=[] if recorded else "wip")
    found = sc.identify(history, 2, type(rule), **options)
    assert sc.bullwhip(sc.Echelon(found.policies["all"], 2)) == pytest.approx(
        sc.bullwhip(sc.Echelon(rule, 2)), rel=0.05
    )
    assert found.summary.on_order["all"] == ("recorded" if recorded else "balance")


def test_the_saving_is_what_a_replay_gives():
    history = played(Ta=1, Ti=2.5, Tw=20)
    row = sc.identify(history, 3).summary.loc[0]
    costs = []
    for rule in (sc.APIOBPCS(1, 2.5, 20), sc.APIOBPCS(row.better_Ta, row.better_Ti, row.better_Tw)):
        run = sc.simulate(sc.Echelon(rule, 3), history.sales, history.sales.mean(), linear=True)
        costs.append(run.summary()[["order_variance", "inventory_variance"]].to_numpy().sum())
    assert row.saving == pytest.approx(1 - costs[1] / costs[0], abs=0.03)


def test_chunks_and_the_command(cli, tmp_path):
    history = pd.concat(played(noise=4, seed=s, periods=60 + s) for s in range(6))
    history.assign(item=history["item"].astype(str)).to_parquet(path := tmp_path / "sales.parquet")
    whole = sc.identify(path, 3)
    pd.testing.assert_frame_equal(
        sc.identify(path, 3, chunk_rows=130).summary, whole.summary, check_exact=True
    )
    files = "--output", tmp_path / "rules.xlsx", "--report", tmp_path / "rules.html"
    answer = cli("identify", path, "--lead-time", 3, "--json", *files).json
    assert [row["Ti"] for row in answer["items"]] == whole.summary.Ti.tolist()
    sc.save_model(sc.Echelon(whole.policies["0"], 3), tmp_path / "model.toml")


def test_sterman_beer_game(data_dir):
    rows = sc.identify(players(data_dir / "beer_game_plays.xlsx")).summary
    assert rows.r2.count() == 48
    assert rows.r2.median() >= 0.545
    # Their round numbers are no ceiling, and their runs of zeros no rhythm or reorder point.
    assert rows[["reorder_point", "order_up_to", "ceiling"]].isna().all(axis=None)
    assert (rows.review_period.eq(1).sum(), (~rows.stable).sum()) == (25, 11)


def test_no_weight_without_a_pipeline_and_no_trust_in_a_few_orders():
    assert np.isnan(sc.identify(played(lead_time=0, believed=0), 0).summary.pipeline_weight[0])
    history = played()
    rare = history.assign(orders=(history.orders - history.orders.nlargest(5).min()).clip(0))
    assert sc.identify(rare, 3).summary.note[0] == "Too few orders above zero to tell a rule."


def test_missing_sales_do_not_bend_the_fit():
    history = played(Ta=4, Ti=4, Tw=8, lead_time=2, believed=2)
    history.loc[[70, 150], "sales"] = np.nan
    assert sc.identify(history, 2).summary.loc[0, ["Ta", "Ti", "Tw"]].tolist() == pytest.approx(
        [4, 4, 8], rel=1e-3
    )
    holed = pd.concat(
        played(Ta=8, Tw=4, noise=1, seed=s).sample(frac=0.9, random_state=s) for s in range(20)
    )
    rows = sc.identify(holed, 3).summary
    assert rows.overlooks_pipeline.sum() <= 2
    assert rows.pipeline_weight.median() == pytest.approx(1, abs=0.1)


def test_twin_settings_and_a_contradicted_lead_time_are_named():
    rows = sc.identify(pd.concat(played(Ta=8, Ti=2, Tw=2, seed=s) for s in range(4)), 3).summary
    assert np.allclose(rows[["Ta", "Ti"]], [8, 2], rtol=1e-3)
    assert (rows.Ta_low[0], rows.Ti_high[0]) == pytest.approx((1, 9), rel=1e-3)
    assert "cannot tell" in rows.note[0]
    assert "Receipts suggest a lead time of 3" in sc.identify(played(), 2).summary.note[0]
