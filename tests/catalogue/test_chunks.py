import os
import shutil
import sys
from functools import partial

import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import scctrl as sc
from scctrl.catalogue import chunked

KEY = {"item": ["store", "sku"]}


class Stop(Exception):
    pass


def stop_at(share):
    def progress(done, total):
        if done >= share * total:
            raise Stop

    return progress


def assert_same(first, second):
    assert_frame_equal(first, second, check_exact=True, check_index_type=False, check_dtype=False)


@pytest.mark.parametrize("task", [sc.measure, sc.recommend])
@pytest.mark.parametrize("options", [{}, {"missing": "zero"}, {"period": "month"}])
def test_any_chunking_gives_the_result_of_the_whole(task, options, folder, monkeypatch):
    monkeypatch.setattr("scctrl.advice.recommend.pooling.POOL_SIZE", 25)
    whole = task(sc.read_history(folder, lead_time="lead_time", **KEY, **options))
    results = [task(folder, chunk_rows=rows, **KEY, **options) for rows in (350, 10**6)]
    assert len(whole.summary) == 90
    assert results[0].notes == results[1].notes
    for result in results:
        assert_same(result.summary, whole.summary)


def test_items_spread_over_partitions_by_date_are_brought_together(frame, folder, tmp_path):
    by_date = frame.assign(date=frame.date.astype(str))
    by_date.to_parquet(tmp_path / "by_date", partition_cols=["date"], index=False)
    spread = sc.measure(tmp_path / "by_date", chunk_rows=200, **KEY)
    assert_same(spread.summary, sc.measure(folder, **KEY).summary)


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_past_the_limit_rows_stream_to_the_output(folder, tmp_path, monkeypatch, suffix):
    expected = sc.recommend(folder, **KEY).summary.sort_index()
    monkeypatch.setattr(chunked, "MOST_RANKED", 10)
    output = tmp_path / f"out{suffix}"
    result = sc.recommend(folder, output=output, chunk_rows=300, **KEY)
    read = {".csv": pd.read_csv, ".parquet": pd.read_parquet}.get(suffix)
    written = read(output) if read else pd.read_excel(output, engine="calamine")
    assert list(written["item"]) == list(expected.index)
    assert list(written.safety_stock) == pytest.approx(list(expected.safety_stock))
    with pytest.raises(ValueError, match="90 rows went to the output"):
        _ = result.summary


@pytest.mark.parametrize("change", [None, "input", "options", "damage"])
def test_an_interrupted_run_resumes_unless_something_changed(folder, tmp_path, change):
    output, options = tmp_path / "out.csv", {"chunk_rows": 200, **KEY}
    output.write_text("earlier result")
    with pytest.raises(Stop):
        sc.measure(folder, output=output, progress=stop_at(0.75), **options)
    assert output.read_text() == "earlier result"
    if change == "input":
        file = next(folder.glob("*/*.parquet"))
        stamp, table = (
            file.stat(),
            pd.read_parquet(file, columns=None).drop(columns="store", errors="ignore"),
        )
        table.assign(orders=2 * table.orders).to_parquet(file)
        os.utime(file, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    if change == "options":
        options["confidence"] = 0.8
    if change == "damage":
        (tmp_path / "out.csv.partial" / "rows-0.parquet").write_bytes(b"cut")
    result = sc.measure(folder, output=output, **options)
    assert any("Resumed" in note for note in result.notes) == (change in (None, "damage"))
    sc.measure(folder, output=tmp_path / "fresh.csv", **options)
    assert output.read_bytes() == (tmp_path / "fresh.csv").read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data", "fresh.csv", "out.csv"]


@pytest.mark.parametrize("library", ["pandas", "scipy", "numba"])
def test_a_run_does_not_resume_with_another_library(folder, tmp_path, monkeypatch, library):
    options = {"output": tmp_path / "out.csv", "chunk_rows": 1000, **KEY}
    with pytest.raises(Stop):
        sc.measure(folder, progress=stop_at(0.75), **options)
    with monkeypatch.context() as patch:
        patch.setattr(f"{library}.__version__", "99.0")
        with pytest.raises(sc.ScctrlError, match=r"out\.csv\.partial.* 99\.0.*delete"):
            sc.measure(folder, **options)
    assert any("Resumed" in note for note in sc.measure(folder, **options).notes)


def test_a_folder_of_the_users_is_never_cleared(folder, tmp_path):
    (tmp_path / "out.csv.partial").mkdir()
    (tmp_path / "out.csv.partial" / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="in the way"):
        sc.measure(folder, output=tmp_path / "out.csv")
    assert (tmp_path / "out.csv.partial" / "notes.txt").exists()


def test_a_key_that_the_sample_got_wrong_is_not_summed_silently(frame, tmp_path, monkeypatch):
    monkeypatch.setattr("scctrl.catalogue.parquet_source._SAMPLE_ROWS", 300)
    table = frame.assign(extra=frame.store).drop(columns=["store", "lead_time"])
    table.sort_values("extra").to_parquet(tmp_path / "one.parquet", index=False)
    with pytest.raises(ValueError, match="Name it with --item"):
        sc.measure(tmp_path / "one.parquet")


def test_a_damaged_file_is_named(cli, folder):
    next(folder.glob("*/*.parquet")).write_bytes(b"PAR1 cut short")
    assert cli("measure", folder).refuses("cannot be read as Parquet")


def test_reports_from_a_folder(cli, folder):
    for command in ("measure", "tune"):
        assert cli(command, folder, "--report", "r.html", "--json").json["item_count"] == 90


def test_without_dask_the_error_says_what_to_install(cli, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert cli("measure", folder, "--workers", 2).refuses('pip install "scctrl[dask]"')


def test_any_chunking_gives_the_same_orders(frame, tmp_path, monkeypatch, retune):
    retune("SAMPLING", items=60)
    ahead = frame.date > frame.date.max() - pd.Timedelta(weeks=3)
    table = frame.assign(sales=frame.sales.mask(ahead), price=2 + frame.orders % 3)
    table["sku"] = table.sku.str.replace("s7", "s / 7")
    table.drop(columns="orders").to_parquet(
        tmp_path / "data", partition_cols=["store"], index=False
    )
    stock = table[["store", "sku"]].drop_duplicates().assign(on_hand=5, due_1=20)
    stock = pd.concat([stock.iloc[1:], stock.head(1).assign(sku="ghost")])
    options = {"stock": stock, "costs": sc.Costs(0.2, 1)}
    history = sc.read_history(tmp_path / "data", lead_time="lead_time", drivers="price", **KEY)
    whole = sc.plan(
        history.sample(frac=1, random_state=0), output=tmp_path / "whole.csv", **options
    )
    assert (whole.orders.count(), len(whole.orders)) == (89, 91)
    for rows in (350, 10**6):
        output = tmp_path / f"{rows}.csv"
        chunks = sc.plan(tmp_path / "data", chunk_rows=rows, output=output, **options, **KEY)
        assert_same(chunks.summary, whole.summary)
        assert_same(chunks.frontier, whole.frontier)
        assert output.read_bytes() == (tmp_path / "whole.csv").read_bytes()
    assert set(pd.read_csv(output).sku) == {*table.sku, "ghost"}
    monkeypatch.setattr(chunked, "MOST_RANKED", 10)
    sc.plan(tmp_path / "data", chunk_rows=900, output=tmp_path / "all.parquet", **options, **KEY)
    assert pd.read_parquet(tmp_path / "all.parquet").order.sum() == whole.orders.sum()


def test_a_rerun_with_other_stock_does_not_resume(frame, folder, tmp_path):
    stock = frame[["store", "sku"]].drop_duplicates().assign(on_hand=5)
    options = {"output": tmp_path / "out.csv", "chunk_rows": 500, "backtest": False, **KEY}
    for changed in (stock, stock.assign(on_hand=[5] * 40 + [6] + [5] * 49)):
        with pytest.raises(Stop):
            sc.plan(folder, 1, stock=stock, progress=stop_at(0.8), **options)
        notes = sc.plan(folder, 1, stock=changed, **options).notes
        assert any("Resumed" in note for note in notes) == (changed is stock)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_no_file_is_open_when_it_is_renamed_or_deleted(folder, tmp_path, monkeypatch, suffix):
    touched = []

    def checked(act):
        def wrapper(path, *others, **options):
            process = psutil.Process()
            held = [each.path for each in (*process.open_files(), *process.memory_maps())]
            touched.append([name for name in held if name.startswith(str(path))])
            return act(path, *others, **options)

        return wrapper

    monkeypatch.setattr(os, "replace", checked(os.replace))
    monkeypatch.setattr(shutil, "rmtree", checked(shutil.rmtree))
    sc.measure(folder, output=tmp_path / f"out{suffix}", chunk_rows=1500, **KEY)
    assert len(touched) > 5 and not any(touched)


def test_chunks_share_the_whole_readers_checks(frame, tmp_path):
    table = frame.reset_index(drop=True).drop(columns="lead_time")
    table.drop(columns="sales").to_parquet(tmp_path / "rows.parquet")
    counted = sc.measure(tmp_path / "rows.parquet", count_rows=True, missing="gap")
    assert set(counted.summary.mean_sales.dropna()) == {1}
    table.loc[1234, "date"] = pd.Timestamp("2042-01-06")
    table.to_parquet(tmp_path / "far.parquet", row_group_size=300)
    for read in (sc.read_history, partial(sc.measure, chunk_rows=300)):
        with pytest.raises(ValueError, match="Row 1235: the date 2042-01-06"):
            read(tmp_path / "far.parquet")
