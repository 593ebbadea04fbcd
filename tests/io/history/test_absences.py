"""Order lines against panels with gaps, and closed days: in files, frames and chunks."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scctrl.base.errors import HistoryError
from scctrl.catalogue.dispatch import open_guessing
from scctrl.catalogue.run_options import RunOptions
from scctrl.io.history import read_history
from scctrl.io.questions import asking
from scctrl.series.job import Job

MONDAY = date(2025, 1, 6)


def day(number):
    return pd.Timestamp(MONDAY + timedelta(int(number)))


def table(sales, step=1):
    """A row for each figure that is not NaN; `sales` has a row an item."""
    item, period = np.nonzero(~np.isnan(sales))
    periods = day(0) + pd.to_timedelta(step * period, "D")
    return pd.DataFrame({"item": item, "period": periods, "sales": sales[item, period]})


def slow_movers(seed=0):
    sales = np.random.default_rng(seed).poisson(0.3, (6, 60)).astype(float)
    return table(np.where(sales > 0, sales, np.nan))


def panel_with_gaps(seed=0):
    rng = np.random.default_rng(seed)
    return table(np.where(rng.random((6, 60)) < 0.15, np.nan, rng.poisson(40, (6, 60))), 7)


def open_on(weekdays, weeks=8):
    days = np.arange(7 * weeks)
    return table(np.where(np.isin(days % 7, weekdays), 50.0 + days, np.nan)[None])


@dataclass(frozen=True)
class Listing(Job):
    """Each item's sales, as a job sees them."""

    rank_by = "sales"

    def run(self, history, progress=None):
        seen = {
            name: str([(str(p)[:10], v) for p, v in zip(periods, sales, strict=True) if v == v])
            for name in history.items
            for panel in [history.item(name)]
            for periods, sales in [(history.periods(panel), panel.series["sales"].tolist())]
        }
        return pd.DataFrame({"sales": seen})

    def tally(self, rows):
        return Counter()


def opened(history, labels=(), **reading):
    options = RunOptions.of(None, None, 150, None, 1)
    with asking() as questions:
        return open_guessing(history, reading, options, questions, labels=labels)


def seen(history, **reading):
    return opened(history, **reading).run(Listing()).rows["sales"].rename(str).to_dict()


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 40), st.integers(1, 9)), min_size=1))
def test_order_lines_are_summed_and_filled_up_to_the_end(lines):
    lines = [(9, 4, 1), (9, 5, 1), (9, 6, 1), *lines]  # a weekend, so that it is by day
    cells = [(f"#{1000 + at}", day(when), sku, qty) for at, (sku, when, qty) in enumerate(lines)]
    history = read_history(pd.DataFrame(cells, columns=["order no", "date", "sku", "qty"]))
    expected = {
        (str(sku), day(now)): sum(q for s, when, q in lines if (s, when) == (sku, now))
        for sku, start, _ in lines
        for now in range(start, max(when for _, when, _ in lines) + 1)
    }
    assert history.set_index(["item", "period"])["sales"].to_dict() == expected


@pytest.mark.parametrize(
    ("frame", "are_lines"),
    [
        (slow_movers(), True),
        (slow_movers().query("item == 0"), True),
        (slow_movers().assign(sales=lambda t: 24 * t.sales), True),
        (pd.concat([panel_with_gaps()] * 2).query("item < 2"), True),
        (panel_with_gaps(), False),
        (slow_movers().assign(sales=lambda t: t.sales * (t.index % 3)), False),
        (table(np.where(np.arange(150) % 52 < 6, 200.0, np.nan)[None], 7), False),
        (pd.DataFrame({"period": [1, 2, 4, 7, 9], "sales": [1, 2, 1, 1, 3]}), False),
        (pd.DataFrame({"period": range(0, 300, 10), "sales": 1}), False),
        (open_on([1, 3, 5]), False),
    ],
)
def test_the_verdict(frame, are_lines, notes):
    assert opened(frame).absent_is_zero == are_lines
    assert ("Taken for order lines" in notes(read_history(frame))) == are_lines


def two_shops():
    """One is closed on Sundays, and its report of a Wednesday is lost."""
    return pd.concat([open_on(range(6)).drop(8), open_on(range(7)).assign(item=1)])


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (slow_movers(), {}),
        (slow_movers(), {"period": "week"}),
        (slow_movers(), {"missing": "zero"}),
        (slow_movers().assign(sales=lambda t: -t.sales), {"where": "item!=2"}),
        (panel_with_gaps(), {}),
        (two_shops(), {}),
    ],
)
def test_frames_and_chunks_see_what_the_file_gives(frame, options, tmp_path):
    pytest.importorskip("pyarrow")
    frame.sample(frac=1, random_state=0).to_parquet(path := tmp_path / "a.parquet", index=False)
    expected = seen(read_history(path, **options), missing="gap")
    assert seen(frame, **options) == seen(path, **options) == expected
    assert opened(path, **options).absent_is_zero == opened(frame, **options).absent_is_zero


def test_what_was_said_holds(notes):
    lines = slow_movers()
    assert len(as_gaps := read_history(lines, missing="gap")) == len(lines)
    assert not opened(as_gaps).absent_is_zero and opened(read_history(lines)).absent_is_zero
    ends = read_history(lines, missing="zero").groupby("item")["period"].max()
    assert list(ends) == list(lines.groupby("item")["period"].max())
    assert len(read_history(open_on(range(6)), missing="gap")) == 48
    assert "Taken for a panel" in notes(read_history(panel_with_gaps()))


def test_lines_order_nothing_and_leave_stock_and_the_future_unknown():
    lines = slow_movers().query("item == 0").assign(orders=5.0, inventory=7.0)
    ahead = pd.DataFrame({"item": [0], "period": [day(70)]})
    history = read_history(pd.concat([lines, ahead]))
    idle = history[history["sales"] == 0]
    assert (idle["orders"] == 0).all() and idle["inventory"].isna().all()
    assert history["period"].iloc[-2] == lines["period"].max()


def test_a_pivot_table_of_order_lines():
    lines = slow_movers()
    wide = lines.assign(period=lines["period"].astype(str)).pivot(
        index="item", columns="period", values="sales"
    )
    for pivot in (wide, wide.T):
        pd.testing.assert_frame_equal(read_history(pivot), read_history(lines))


@pytest.mark.parametrize("weekdays", [range(6), [1, 3, 5], [5, 6], [1, 2, 3, 4]])
def test_closed_days_sell_nothing_and_leave_the_week_whole(weekdays):
    frame = open_on(weekdays)
    expected = frame.set_index("period")["sales"].asfreq("D", fill_value=0).to_dict()
    assert read_history(frame).set_index("period")["sales"].to_dict() == expected
    weekly = read_history(frame, period="week")["sales"]
    assert list(weekly) == list(frame["sales"].to_numpy().reshape(8, -1).sum(axis=1))


def test_a_shop_has_its_own_closed_days_and_a_gap_stays_one():
    sales = read_history(two_shops()).set_index(["item", "period"])["sales"]
    assert (sales["0", day(6)], sales["1", day(6)]) == (0, 56)
    assert ("0", day(9)) not in sales.index


def test_a_long_break_is_a_gap_and_hides_no_closed_day():
    frame = open_on([1, 3, 5], weeks=20).drop(range(12, 48))
    sales = read_history(frame).set_index("period")["sales"]
    assert sales[day(2)] == 0 and day(43) not in sales.index


def test_a_weekday_that_is_always_blank_is_closed():
    frame = open_on(range(7)).assign(sales=lambda t: t.sales.mask(t.index % 7 == 2))
    assert list(read_history(frame)["sales"][:4]) == [50, 51, 0, 53]


@pytest.mark.parametrize("period", [None, "day"])
def test_monday_to_friday_keeps_its_working_days(period):
    assert "40 weekdays" in read_history(open_on(range(5)), period=period).attrs["understood"]


def test_a_mistyped_week_is_not_taken_for_daily_lines():
    frame = panel_with_gaps()
    frame.loc[5, "period"] += pd.Timedelta(days=1)
    with pytest.raises(HistoryError, match="not evenly spaced"):
        read_history(frame)


def test_a_tidy_frame_keeps_its_labels_and_types():
    frame = slow_movers().assign(period=lambda t: t.period.dt.tz_localize("Asia/Tokyo"))
    history = opened(frame, where="item<2").run(Listing()).history
    assert list(history.items) == [0, 1] and str(history.calendar.tz) == "Asia/Tokyo"


def test_any_other_frame_is_read_as_a_file_and_keeps_its_numbers():
    frame = pd.DataFrame({"shop": 1, "what": [7, 7, 8], "day": [1, 2, 1], "n": 5, "price": 2.5})
    read = opened(frame, item=["shop", "what"], sales="n")
    assert list(read.item_names()) == ["1 / 7", "1 / 8"] and read.key.columns == ("shop", "what")
    assert list(read.frame["price"]) == [2.5] * 3


@pytest.mark.parametrize("kind", ["frame", "csv", "parquet"])
def test_an_items_latest_label(kind, tmp_path):
    pytest.importorskip("pyarrow")
    history = frame = pd.DataFrame(
        {"item": list("aaabc"), "period": [2, 1, 3, 1, 1], "sales": 4}
        | {"Vendor": ["new", "old", None, "x", None]}
    )
    if kind != "frame":
        getattr(frame, f"to_{kind}")(history := tmp_path / f"a.{kind}", index=False)
    read = opened(history, labels=["vendor", "Buyer"])
    assert read.item_labels("vendor").to_dict() == {"a": "new", "b": "x"}
    assert read.item_labels("Buyer") is None and list(read.item_names()) == ["a", "b", "c"]


def test_a_stray_row_hides_no_driver():
    weeks = [*range(20), 20, 21, 33]
    frame = pd.DataFrame({"week": weeks, "units": [9] * 20 + [None, None, 9], "price": 2.0})
    assert "price" in read_history(frame, drivers="auto")
