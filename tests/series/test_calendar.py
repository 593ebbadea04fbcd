import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from scctrl.base.errors import HistoryError
from scctrl.series.calendar import Calendar

FREQUENCIES = {
    "D": "day",
    "B": "weekday",
    "W-WED": "week",
    "14D": "14-day period",
    "MS": "month",
    "ME": "month",
    "QS": "quarter",
    "QE": "quarter",
    "YS": "year",
    "YE": "year",
}


@pytest.mark.parametrize(("freq", "unit"), FREQUENCIES.items())
@given(
    start=st.dates(date(1950, 1, 1), date(2050, 1, 1)), gaps=st.sets(st.integers(1, 29), max_size=2)
)
def test_positions_count_pandas_ranges_and_show_gaps(freq, unit, start, gaps):
    full = pd.date_range(start, periods=30, freq=freq)
    kept = [at for at in range(30) if at not in gaps][::-1] * 2
    calendar = pickle.loads(pickle.dumps(Calendar.infer(full[kept])))
    assert calendar.unit == unit
    assert calendar.positions(full[kept]).tolist() == kept
    assert list(calendar.labels(range(30))) == list(full)


@pytest.mark.parametrize(
    ("periods", "unit"),
    [
        (pd.date_range("2024-03-01 09:00", periods=30, tz="America/New_York"), "day"),
        (pd.period_range("2024-01", periods=30, freq="M"), "month"),
        (pd.period_range("2024-01", periods=30, freq="W"), "week"),
        (pd.Index([pd.Timestamp(2024, m, 15) for m in range(1, 13)]), "month"),
        (pd.Index([pd.Timestamp(2023, m, 28 if m == 2 else 30) for m in range(1, 13)]), "month"),
        (pd.Index(range(7, 20)), "period"),
        (pd.Index([3.0, 4.0, 5.0]), "period"),
    ],
)
@pytest.mark.parametrize("dtype", [None, object, "category"])
def test_labels_give_back_the_periods(periods, unit, dtype):
    column = pd.Series(periods, dtype=dtype)
    calendar = Calendar.infer(column)
    positions = calendar.positions(column)
    assert (calendar.unit, positions.dtype) == (unit, np.int64)
    assert set(np.diff(positions)) == {1}
    assert list(calendar.labels(positions)) == list(periods)


def test_whole_numbers_keep_their_gaps():
    assert Calendar.infer([2, 4, 8]).positions([2, 4, 8]).tolist() == [2, 4, 8]


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        (pd.to_datetime(["2024-01-01", "2024-01-08", "2024-01-16", "2024-01-22"]), "--period"),
        (pd.date_range("2024-01-01", periods=30, freq="h"), "--period day"),
        (pd.to_datetime(["2024-01-01", None]), "blank"),
        ([1, 2.5], "2.5"),
        (["a", "b"], '"a"'),
        ([], "no periods"),
    ],
)
def test_what_is_no_grid_is_refused(periods, message):
    with pytest.raises(HistoryError, match=message):
        Calendar.infer(periods)


def test_a_period_off_the_grid_is_refused():
    calendar = Calendar.infer(pd.date_range("2024-01-01", periods=4, freq="7D"))
    with pytest.raises(HistoryError, match="2024-01-09"):
        calendar.positions(pd.to_datetime(["2024-01-09"]))
