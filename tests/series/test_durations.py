import numpy as np
import pandas as pd
import pytest

from scctrl.base.errors import HistoryError
from scctrl.series.calendar import Calendar
from scctrl.series.durations import days_by_heading, days_in, in_periods, periods_after


def calendar_of(freq, start="2024-01-01"):
    return Calendar.infer(pd.date_range(start, periods=12, freq=freq))


@pytest.mark.parametrize(
    ("text", "days"),
    [("10d", 10), ("2 Weeks", 14), ("1.5w", 10.5), ("12m", 365.25), ("5 working days", 7)]
    + [(text, None) for text in ("10", "d", "lead_time", "3 cases")],
)
def test_a_duration_is_calendar_time(text, days):
    assert days_in(text) == days


@pytest.mark.parametrize(
    ("heading", "days"),
    [("Lead Time (days)", 1), ("lead_time_weeks", 7), ("LeadTimeDays", 1), ("Lead time", None)],
)
def test_a_heading_gives_its_unit(heading, days):
    assert days_by_heading(heading) == days


@pytest.mark.parametrize(
    ("freq", "text", "periods"),
    [("D", "2w", 14), ("W-MON", "14d", 2), ("B", "1w", 5), ("MS", "1m", 1), ("QS", "6m", 2)],
)
def test_whole_periods_come_out_whole(freq, text, periods):
    assert in_periods(np.array([days_in(text)]), calendar_of(freq), "it") == [periods]


def test_numbered_periods_have_no_days():
    with pytest.raises(HistoryError, match="no dates, so lead_time cannot"):
        in_periods(np.ones(1), Calendar(), "lead_time")


@pytest.mark.parametrize(
    ("freq", "date", "periods"),
    [
        ("D", "2024-01-13", 0),
        ("D", "2024-01-10", -3),
        ("W-MON", "2024-04-04", 10 / 7),  # the last week ends on 24 March
        ("B", "2024-01-20", 3),  # a Saturday counts as the Monday
        ("MS", "2025-02-15", 1.5),
        ("ME", "2025-03-01", 2),
        ("QE", "2027-04-01", 1),
    ],
)
def test_now_is_the_end_of_the_last_period(freq, date, periods):
    found = periods_after(11, pd.Series(pd.to_datetime([date, None])), calendar_of(freq))
    assert found == pytest.approx([periods, np.nan], nan_ok=True)
