"""Families of items stay together, in memory and in chunks. test_cluster.py has them on workers."""

from dataclasses import replace

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from scctrl.base.errors import HistoryError
from scctrl.catalogue.dispatch import open_history
from scctrl.catalogue.run_options import RunOptions
from scctrl.series.outcome import SKETCH
from scctrl.series.panel import History
from tests.catalogue.family_job import Shares

KEY = {"item": ["store", "sku"]}


@pytest.fixture
def frame(frame):
    return frame[frame.sku.isin(["s1", "s3", "s4", "s10", "s11", "s29"])]


@pytest.fixture
def folder(frame, tmp_path):
    """Each part holds rows of every family."""
    frame.to_parquet(tmp_path / "shuffled.parquet", row_group_size=200)
    return tmp_path / "shuffled.parquet"


def run(job, history, chunk_rows=None, output=None, client=None, progress=None):
    options = RunOptions.of(output, client, chunk_rows, progress, 60)
    return open_history(history, KEY, replace(options, sketched=True)).run(job)


def assert_right(rows, frame):
    sales = frame.groupby(frame.store + " / " + frame.sku).sales.sum()
    product = sales.index.str[5:]
    totals = sales.groupby(product).sum().drop("s29")
    shares = sales / totals.reindex(product).to_numpy()
    sales = pd.concat([sales, totals.add_prefix("depot / ")])
    expected = pd.DataFrame({"sales": sales, "share": shares, "surveyed": len(sales)})
    assert_frame_equal(
        rows.sort_index(), expected.sort_index(), check_names=False, check_index_type=False
    )


def test_in_memory_a_batch_holds_whole_families(frame):
    outcome = run(Shares(), frame)
    assert_right(outcome.rows, frame)
    is_depot = outcome.rows.index.str.startswith("depot")
    assert list(outcome.details[SKETCH] == b"") == list(is_depot)


@pytest.mark.parametrize("chunk_rows", [80, 250, 10**6])
def test_a_chunk_holds_whole_families(frame, folder, chunk_rows):
    outcome = run(Shares(), folder, chunk_rows)
    assert_right(outcome.rows, frame)
    assert ": 18 items by week" in outcome.notes[0]


def test_without_families_the_same_job_goes_wrong(frame, folder, monkeypatch):
    monkeypatch.setattr(Shares, "families", None)
    for history in (frame, folder):
        assert not run(Shares(), history, 80).rows.index.is_unique


def test_chunks_keep_to_their_size_though_every_run_holds_every_family(frame, folder, monkeypatch):
    sizes = []

    def survey(job, history):
        sizes.append(
            sum(panel.cells.count(panel.series["sales"]).sum() for panel in history.batches())
        )
        return 1

    monkeypatch.setattr(Shares, "survey", survey)
    run(Shares(), folder, 150)
    assert sum(sizes) == len(frame)
    assert max(sizes) <= 150
    assert len(sizes) <= 2 * len(frame) / 150


@pytest.mark.parametrize(
    ("shown", "held"),
    [
        (("depot / s3", "01 / s3", "02 / s29"), ["01 / s3", "02 / s3", "10 / s3", "02 / s29"]),
        (("nowhere",), []),
        ((), []),
    ],
)
def test_the_featured_history_holds_each_family_once(frame, folder, shown, held):
    history = run(Shares(shown), folder).history
    assert list(history.items) == held
    if held:
        panel = history.family("s3")
        assert panel.cells.sum(panel.series["sales"]).sum() == frame.sales[frame.sku == "s3"].sum()
    with pytest.raises(HistoryError, match='no item of "s4"'):
        history.family("s4")


def test_a_run_resumes_only_with_the_same_families(frame, folder, tmp_path, monkeypatch):
    def stop(done, total):
        if done > 0.8 * total:
            raise KeyboardInterrupt

    options, families = {"chunk_rows": 250, "output": tmp_path / "out.csv"}, Shares().families
    for then, resumes in [(families, True), (families.str[::-1], False)]:
        monkeypatch.setattr(Shares, "families", then)
        with pytest.raises(KeyboardInterrupt):
            run(Shares(), folder, progress=stop, **options)
        monkeypatch.setattr(Shares, "families", families)
        outcome = run(Shares(), folder, **options)
        assert outcome.notes[-1].startswith("Resumed") == resumes
        assert_right(outcome.rows, frame)


def test_a_large_family_goes_alone_and_a_lone_item_joins_none():
    items = ["tea", 7.0, "c", "b", "a", "z"]
    frame = pd.DataFrame({"item": items * 2, "period": [1] * 6 + [2] * 6, "sales": range(12)})
    families = pd.Series({"z": "rice", "a": "tea", "b": "tea", "7": "tea", "depot": "oil"})
    history = History(frame, families=families)
    batches = [list(panel.items) for panel in history.batches(most_items=2)]
    assert batches == [["z"], [7.0, "a", "b"], ["c", "tea"]]
    assert list(history.family("tea").series["sales"]) == [1, 7, 4, 10, 3, 9]
    assert list(history.family("c").items) == ["c"]
    with pytest.raises(HistoryError, match='no item of "oil"'):
        history.family("oil")
