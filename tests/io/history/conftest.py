import pytest

from scctrl.io.history import read_history


@pytest.fixture
def write(tmp_path):
    """Write a file whose lines are given joined by "|"."""

    def write(text, name="history.csv", encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(text.replace("|", "\n").encode(encoding))
        return path

    return write


@pytest.fixture
def read(write):
    return lambda text, **options: read_history(write(text), **options)


@pytest.fixture
def rows():
    """Give a history as lists, with dates as text and None for blank."""

    def rows(history):
        if history["period"].dtype.kind == "M":
            history = history.assign(period=history["period"].dt.strftime("%Y-%m-%d"))
        return [[None if v != v else v for v in row] for row in history.itertuples(index=False)]

    return rows


@pytest.fixture
def notes():
    return lambda history: " ".join(history.attrs["notes"])
