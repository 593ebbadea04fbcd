import errno
import os
from pathlib import Path

import pandas as pd
import pytest
from buyers import played

import scctrl as sc
from scctrl.io.atomic import check_outputs, replacing


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "out.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_an_input_is_protected_under_any_name(tmp_path):
    source = tmp_path / "sales.csv"
    source.write_text("x")
    (tmp_path / "soft.html").symlink_to(source)
    (tmp_path / "hard.html").hardlink_to(source)
    for name in ("sales.csv", "soft.html", "hard.html"):
        with pytest.raises(ValueError, match="is an input"):
            check_outputs([tmp_path / name], [source])
    with pytest.raises(ValueError, match="input folder"):
        check_outputs([tmp_path / "new.csv"], [tmp_path])


@pytest.fixture
def lock(monkeypatch):
    """Hold a file as Windows does: a viewer bars its replacement, and Excel any writing too."""

    def hold(path, holder="excel"):
        def barring(act, place):
            def wrapper(*arguments, **options):
                if Path(arguments[place]).resolve() == Path(path).resolve():
                    raise PermissionError(errno.EACCES, "Permission denied", str(arguments[0]))
                return act(*arguments, **options)

            return wrapper

        for name in ("replace", "rename"):
            monkeypatch.setattr(os, name, barring(getattr(os, name), 1))
        if holder == "excel":
            monkeypatch.setattr(Path, "open", barring(Path.open, 0))

    return hold


@pytest.mark.parametrize("holder", ["excel", "viewer"])
def test_a_locked_output_is_found_before_the_run(tmp_path, lock, holder):
    (output := tmp_path / "out.csv").write_text("old")
    lock(output, holder)
    with pytest.raises(sc.ScctrlError, match=r"out\.csv.*Close it"):
        sc.measure(played(), output=output, progress=lambda *_: pytest.fail("it ran"))
    assert list(tmp_path.iterdir()) == [output]


@pytest.mark.parametrize("flag", ["--output", "--report"])
def test_so_is_a_commands(cli, lock, flag):
    Path("held").write_text("old")
    lock("held")
    assert cli("design", "four-echelon", flag, "held").refuses("Close it")
    assert os.listdir() == ["held"]


@pytest.mark.parametrize("chunked", [False, True])
def test_an_output_locked_during_the_run_is_kept_beside_it(tmp_path, lock, chunked):
    history = played().assign(item="tea")
    history.to_parquet(tmp_path / "in.parquet")
    for name in ("out.csv", "out-new.csv"):
        (tmp_path / name).write_text("old")
    with pytest.raises(sc.ScctrlError, match=r"result is in .*out-new-2\.csv"):
        sc.measure(
            tmp_path / "in.parquet" if chunked else history,
            output=tmp_path / "out.csv",
            progress=lambda *_: lock(tmp_path / "out.csv"),
        )
    assert list(pd.read_csv(tmp_path / "out-new-2.csv")["item"]) == ["tea"]
    assert (tmp_path / "out-new.csv").read_text() == "old"
    assert not list(tmp_path.glob(".*"))


def test_a_folder_that_only_seems_writable_is_found_before_the_run(tmp_path, monkeypatch):
    def denied(path):
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(Path, "touch", denied)
    with pytest.raises(sc.ScctrlError, match=r"out\.csv.*Permission denied"):
        check_outputs([tmp_path / "out.csv"], [])


def test_a_failed_write_names_the_output(tmp_path):
    with pytest.raises(OSError, match=r"out\.csv"), replacing(tmp_path / "out.csv") as temporary:
        raise OSError(errno.ENOSPC, "No space left on device", str(temporary))
