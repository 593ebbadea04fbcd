"""The cache of compiled kernels is never stale, and never in the way."""

import errno
import importlib
import sys

import numba
import pytest

HEADER = "import numpy as np\nfrom typing import NamedTuple\n"
PAIR = "class Pair(NamedTuple):\n    {}: float = 1.0\n    {}: float = 2.0\n"


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would, beside a module `tuned` of constants."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))

    def forget():
        for name in ("tuned", "cached_kernel"):
            sys.modules.pop(name, None)

    def fresh(constants="", imported="np", body="x + 1"):
        forget()
        (tmp_path / "tuned.py").write_text(HEADER + constants)
        if not (source := tmp_path / "cached_kernel.py").exists():
            source.write_text(
                f"from scctrl.base.jit import compiled\nfrom tuned import {imported}\n"
                f"@compiled\ndef kernel(x):\n    return {body}\n"
            )
        importlib.invalidate_caches()
        return importlib.import_module("cached_kernel").kernel

    yield fresh
    forget()


@pytest.mark.parametrize(
    ("constants", "body"),
    [
        ("K = (1, (2.0, {}))", "K[1][1]"),
        ("K = np.int32({})", "K"),
        ("K = np.zeros(5000); K[2500] = {}", "K[2500]"),
        ("K = (np.array([{}]), 1)", "K[0][0]"),
        (PAIR.format("low", "high") + "K = Pair(high={})", "K.high"),
    ],
)
def test_a_changed_constant_is_compiled_again(load, constants, body):
    for value, hits in ((7, 0), (8, 0), (8, 1)):
        kernel = load(constants.format(value), "K", body)
        assert (kernel(0), len(kernel.stats.cache_hits)) == (value, hits)


@pytest.mark.parametrize(
    ("imported", "body"), [("K", "K.low"), ("Pair", "Pair(1.0, 2.0).low"), ("np", "x[0].low")]
)
def test_so_are_fields_that_change_places(load, imported, body):
    for first, second, low in (("low", "high", 1), ("high", "low", 2)):
        kernel = load(PAIR.format(first, second) + "K = Pair()", imported, body)
        assert kernel((sys.modules["tuned"].Pair(),)) == low


def test_what_no_kernel_can_read_does_not_spoil_the_cache(load):
    kernels = []
    for hits in (0, 1):
        kernels.append(load("K = (object(), np.array([object()]))", "K"))
        assert (kernels[-1](1), len(kernels[-1].stats.cache_hits)) == (2, hits)


DAMAGE = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "zeros": lambda data: bytes(len(data)),
    "hole": lambda data: data[:200] + bytes(len(data) // 4) + data[200 + len(data) // 4 :],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_once(load, tmp_path, suffix, damage):
    load()(1)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    for hits in (0, 1):
        kernel = load()
        assert (kernel(1), len(kernel.stats.cache_hits)) == (2, hits)


def test_code_for_other_types_is_not_run(load, tmp_path):
    kernel = load()
    kernel(1), kernel(0.5)
    whole, real = sorted(tmp_path.rglob("*.nbc"))
    real.write_bytes(whole.read_bytes())
    assert load()(0.5) == 1.5


def test_a_full_disk_is_no_error(load, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("os.replace", full)
    assert load()(1) == 2
