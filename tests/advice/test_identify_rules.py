"""Rhythms, reorder points and ceilings. Each buyer is a plain loop, whose rule is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from buyers import intermittent, lots, min_max, normal, poisson, smoothing, stocked, up_to
from hypothesis import given, settings
from hypothesis import strategies as st

import scctrl as sc
from scctrl.advice.identify.levels import likely_levels
from scctrl.advice.identify.rhythm import EVERY_PERIOD, likely_rhythm

LEVELS = ["reorder_point", "order_up_to", "batch_size", "ceiling"]
ONE_FORM = {"assumed_lead_time": None}  # of APIOBPCS, which is quicker
SLOW, STEADY = poisson(5), normal(100, 5)


def forgetful(forecast, stock, on_order):
    return forecast - stock


BUYERS = {
    "every 2": stocked(up_to(500), review=2),
    "every 4": stocked(up_to(700), review=4, phase=1),
    "odd orders": stocked(up_to(800), review=5, phase=3, noise=5, missed=0.1, extra=0.03),
    "short": stocked(up_to(900), review=7, periods=45),
    "twice a week": stocked(up_to(800), review=7, phase=(0, 3), noise=3),
    "standing order": stocked(lambda *_: 400.0, review=4),
    "steady": stocked(min_max(300, 550), sales=STEADY),
    "calmed": stocked(forgetful, review=3, noise=2),
    "min/max": stocked(min_max(15, 40), sales=SLOW),
    "min/max, odd": stocked(min_max(300, 700), noise=10, missed=0.1, extra=0.02),
    "min/max, nearly regular": stocked(min_max(300, 565), sales=normal(100, 12), seed=3),
    "min/max, reviewed": stocked(min_max(30, 48), sales=SLOW, review=3),
    "min/max, batches": stocked(min_max(15, 40), sales=poisson(10), batch=6, periods=150),
    "min/max, capped": stocked(min_max(15, 40), sales=SLOW, ceiling=28),
    "min/max, by tens": stocked(min_max(15, 50), sales=lambda r, n: 10 * r.poisson(1, n)),
    "lots": stocked(lots(15, 6), sales=SLOW),
    "lots, reviewed": stocked(lots(300, 400), review=2),
    "one lot": stocked(lots(15, 7), sales=SLOW, ceiling=7),
    "capped, rarely": stocked(smoothing(3, 3), noise=2, ceiling=122, periods=150),
    "capped, a fifth": stocked(smoothing(3, 3), noise=2, ceiling=113),
    "capped, half": stocked(smoothing(3, 3), noise=2, ceiling=105, periods=150),
    "capped, units": stocked(smoothing(3, 3), sales=SLOW, ceiling=7),
    "capped, reviewed": stocked(up_to(700), review=3, ceiling=325),
    "capped, blurred": stocked(smoothing(3, 3), ceiling=113, slip=1),
    "batches": stocked(smoothing(3, 3), batch=20),
    "often zero": stocked(smoothing(1, 1), sales=normal(30, 50), noise=15),
    "intermittent": stocked(up_to(30), sales=intermittent(0.25, 10)),
    "slow mover": stocked(smoothing(3, 3), sales=poisson(0.5)),
    "full pallets": stocked(up_to(300), sales=lambda r, n: r.normal(90, 20, n).clip(0, 100)),
    "swinging": stocked(forgetful, sales=normal(100, 1), periods=60),
    "regular customer": stocked(
        up_to(90), sales=lambda r, n: r.poisson(30, n) * (np.arange(n) % 4 == 0)
    ),
}
BUYERS["capped, once beyond"] = BUYERS["capped, a fifth"].copy()
BUYERS["capped, once beyond"].loc[79, "orders"] = 200.0


def history(*names):
    return pd.concat(BUYERS[name].assign(item=name) for name in names)


@pytest.fixture(scope="module")
def found():
    return sc.identify(history(*BUYERS), 2, **ONE_FORM)


@pytest.mark.parametrize(
    ("buyer", "period"),
    [("every 2", 2), ("every 4", 4), ("odd orders", 5), ("capped, reviewed", 3)],
)
def test_order_up_to_at_reviews(found, buyer, period):
    row = found.summary.loc[buyer]
    assert (row.review_period, row.fits, row.stable) == (period, True, True)
    assert f"review every {period} periods" in row.note
    assert (row.Ti, row.Tw) == pytest.approx((1, 1), abs=0.1)
    assert row[["gain_margin", "saving", "better_Ti"]].isna().all()
    assert "No margin or saving" in row.note


def test_an_order_may_cover_the_review_period_too():
    long = stocked(smoothing(1, 1, cover=4), review=3)
    plain = stocked(smoothing(2, 2), review=3, noise=5, seed=7, periods=90)
    found = sc.identify(pd.concat([long.assign(item="long"), plain.assign(item="plain")]), 2)
    policy = found.policies["long"]
    assert (policy.Ta, policy.assumed_lead_time) == pytest.approx((6, 4), rel=1e-3)
    assert found.policies["plain"].assumed_lead_time is None  # it is searched only on evidence
    assert "Tw is taken to be Ti" in found.summary.note["long"]
    assert found.summary.loc["long", ["Tw_low", "pipeline_weight"]].isna().all()


def test_the_fitted_orders_keep_the_rhythm(found):
    series = found.fitted.query("item == 'every 4'").dropna()
    assert len(series) > 70
    assert series.fitted.to_numpy() == pytest.approx(series.orders.to_numpy(), abs=0.1)


def test_stability_is_that_of_the_cycle(found):
    """Stock alone steers it. That swings for ever, unless each order arrives by the next review."""
    assert found.summary.stable[["calmed", "swinging"]].tolist() == [True, False]
    late = sc.identify(stocked(forgetful, lead_time=6, review=2), 6, **ONE_FORM).summary.loc[0]
    assert (late.review_period, late.stable) == (2, False)


def test_few_reviews_give_only_a_level(found):
    assert found.summary.review_period["short"] == 7
    assert found.policies["short"] == sc.BaseStock(900)


def test_uneven_reviews_get_no_verdict_on_stability(found):
    row = found.summary.loc["twice a week"]
    assert "review in 2 of every 7 periods" in row.note
    assert row.Ti == pytest.approx(1, abs=0.1)
    assert row[["review_period", "stable", "saving"]].isna().all()


def test_a_standing_order_has_a_rhythm_and_no_rule(found):
    row = found.summary.loc["standing order"]
    assert (row.review_period, row.fits) == (4, False)


def test_both_are_named_where_a_rhythm_and_min_max_give_the_same_orders(found):
    assert "review every 3" in found.summary.note["steady"]
    assert "min/max" in found.summary.note["steady"]
    assert "min/max" not in found.summary.note["every 4"]


@pytest.mark.parametrize(
    ("buyer", "policy", "terms"),
    [
        ("min/max", sc.MinMax(15, 40), {}),
        ("min/max, reviewed", sc.MinMax(30, 48), {"review_period": 3}),
        ("min/max, batches", sc.MinMax(15, 40), {"batch_size": 6}),
        ("min/max, capped", sc.MinMax(15, 40), {"ceiling": 28}),
        ("lots", sc.FixedQuantity(15, 6), {"batch_size": 6}),
        ("one lot", sc.FixedQuantity(15, 7), {"batch_size": 7}),
    ],
)
def test_rules_with_a_reorder_point(found, buyer, policy, terms):
    row = found.summary.loc[buyer]
    assert found.policies[buyer] == policy
    named = row[["review_period", "batch_size", "ceiling"]].dropna().to_dict()
    assert named == {"review_period": 1} | terms
    assert ("min/max" if isinstance(policy, sc.MinMax) else "fixed quantity") in row.note
    assert (row.fits, row.stable, row.r2) == (True, True, 1)
    assert row[["Ti", "gain_margin", "saving"]].isna().all()


@pytest.mark.parametrize(
    ("buyer", "period", "terms"),
    [
        ("min/max, odd", 1, [300, 700]),
        ("min/max, nearly regular", 1, [300, 565]),
        ("lots, reviewed", 2, [300, 400]),
    ],
)
def test_a_reorder_point_shows_through_odd_or_regular_orders(found, buyer, period, terms):
    row = found.summary.loc[buyer]
    assert row.review_period == period
    assert row[LEVELS].dropna().tolist() == pytest.approx(terms, abs=12)


def test_a_vague_reorder_point_gets_its_range(found):
    assert "may lie from 10 to 19" in found.summary.note["min/max, by tens"]
    assert "may lie" not in found.summary.note["min/max"]


@pytest.mark.parametrize(
    ("buyer", "ceiling"),
    [
        ("rarely", 122),
        ("a fifth", 113),
        ("half", 105),
        ("units", 7),
        ("once beyond", 113),
        ("blurred", pytest.approx(113, abs=1)),
    ],
)
def test_a_ceiling_is_named_and_does_not_bend_the_gains(found, buyer, ceiling):
    row = found.summary.loc[f"capped, {buyer}"]
    assert (row.ceiling, row.stable) == (ceiling, True)
    assert (row.Ti, row.Tw) == pytest.approx((3, 3), rel=0.15)
    assert row.Ti_low <= 3 <= row.Ti_high
    assert "ceiling" in row.note
    assert np.isnan(row.saving)


@pytest.mark.parametrize(
    "buyer",
    [
        "batches",
        "often zero",
        "intermittent",
        "slow mover",
        "swinging",
        "regular customer",
        "full pallets",
    ],
)
def test_no_false_alarm(found, buyer):
    row = found.summary.loc[buyer]
    assert (row.fits, row.review_period) == (True, 1)
    assert row[LEVELS].isna().all()


def test_lumps_that_no_rule_explains_are_not_called_unstable():
    def restless(forecast, stock, on_order):
        wanted = 12 * forecast - 900 - stock - on_order
        return wanted if wanted > 150 else None

    row = sc.identify(stocked(restless, sales=normal(100, 40)), 2).summary.loc[0]
    assert not row.fits
    assert "lumps" in row.note
    assert pd.isna(row.stable)


def test_a_busy_phase_alone_is_no_rhythm():
    period = np.arange(420)
    assert likely_rhythm(1.0 * ((period % 2 == 0) | (period % 22 < 6))) == EVERY_PERIOD
    assert likely_rhythm(1.0 * ((period % 20 == 0) | (period % 13 == 0))) == EVERY_PERIOD


@pytest.mark.parametrize(
    "options",
    [
        {"rule": smoothing(0.6, 0.6, cover=0), "sales": normal(30, 50)},
        {"rule": min_max(300, 700), "missed": 0.55},
    ],
    ids=["a linear rule that overshoots", "a point that is mostly ignored"],
)
def test_what_is_no_reorder_point(options):
    run = stocked(**options, lead_time=0, periods=150)
    assert likely_levels(run.inventory.to_numpy(), run.orders.to_numpy()) is None


@settings(max_examples=15)
@given(st.integers(2, 9), st.integers(0, 8), st.integers(0, 999))
def test_any_rhythm_is_found_and_none_in_its_shuffled_orders(period, phase, seed):
    odd = {"missed": 0.05, "extra": 0.01, "sales": SLOW, "seed": seed, "periods": 150}
    orders = stocked(up_to(90), review=period, phase=phase % period, **odd).orders.to_numpy(float)
    assert likely_rhythm(orders) == (period, (phase % period,))
    assert likely_rhythm(np.random.default_rng(seed).permutation(orders)) == EVERY_PERIOD


@settings(max_examples=15)
@given(st.integers(-5, 30), st.integers(8, 40), st.integers(0, 999))
def test_any_min_max_is_found(low, gap, seed):
    run = stocked(min_max(low, low + gap), lead_time=0, sales=SLOW, seed=seed)
    levels = likely_levels(run.inventory.to_numpy(), run.orders.to_numpy(float))
    assert levels.point_range[0] <= low <= levels.point_range[1]
    assert levels.orders(run.inventory.to_numpy()).tolist() == run.orders.tolist()


@dataclass(frozen=True)
class Namesake(sc.Policy):
    ceiling: float = sc.tunable(0.01, 1)

    def order(self, rule):
        return -self.ceiling * (rule.inventory + rule.wip)


def test_a_setting_keeps_its_name():
    capped = stocked(lambda _, stock, wip: -(stock + wip) / 2, ceiling=110)
    found = sc.identify(capped, 2, Namesake)
    assert found.policies[0].ceiling == pytest.approx(0.5)
    assert found.summary.found_ceiling[0] == 110


def test_chunks_files_and_the_report(found, cli, tmp_path):
    names = ["every 2", "min/max", "lots", "capped, a fifth"]
    history(*names).to_parquet(path := tmp_path / "sales.parquet")
    files = "--output", tmp_path / "rules.csv", "--report", tmp_path / "rules.html"
    options = "--lead-time", 2, "--set", "assumed_lead_time=none", "--chunk-rows", 200
    answer = cli("identify", path, *options, "--json", *files).json
    written, columns = pd.read_csv(tmp_path / "rules.csv", index_col="item"), [*LEVELS, "note"]
    pd.testing.assert_frame_equal(written.loc[names, columns], found.summary.loc[names, columns])
    for words in ("a review rhythm", "a min/max rule", "a fixed quantity", "a ceiling on orders"):
        assert f"{words} in 1 item" in answer["verdict"]
    assert "at a ceiling of 113" in (tmp_path / "rules.html").read_text("utf-8")


def test_the_plot_draws_the_ceiling(found):
    assert list(found.plot("capped, a fifth").lines[-1].get_ydata()) == [113, 113]
