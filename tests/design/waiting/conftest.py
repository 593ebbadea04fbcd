import pytest

from scctrl.design.waiting import tuning


@pytest.fixture(autouse=True)
def fewer_fresh_paths(monkeypatch):
    monkeypatch.setattr(tuning, "FINAL_NODE_PATHS", 0)
