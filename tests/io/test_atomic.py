import pytest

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
