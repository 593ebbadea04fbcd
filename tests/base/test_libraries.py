"""What the code assumes of numba, threadpoolctl and the operating system."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import scctrl as sc
from scctrl.base import memory
from scctrl.linear.threads import single_threaded


def test_a_constant_from_another_file_is_never_stale(tmp_path):
    (tmp_path / "kernel.py").write_text(
        "from scctrl.base.jit import compiled\nfrom scctrl.simulation import layout\n"
        "@compiled\ndef constant():\n    return layout.ORDER\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(Path(sc.__file__).parent.parent)}
    for value, hits in ((7, 0), (70, 0), (70, 1)):
        code = f"from scctrl.simulation import layout; layout.ORDER = {value}; import kernel as k;"
        code += "print(k.constant(), len(k.constant.stats.cache_hits))"
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.stdout.split() == [str(value), str(hits)], done.stderr


def blas_threads():
    return {each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"}


def leave_in_the_order_they_came():
    entered, leave = ([threading.Event() for _ in range(2)] for _ in range(2))

    @single_threaded
    def work(number):
        entered[number].set()
        leave[number].wait(10)
        return blas_threads()

    sc.variances(sc.Echelon(sc.APIOBPCS(8, 4), 3))
    assert blas_threads() == {2}
    with ThreadPoolExecutor(2) as pool:
        calls = []
        for number in range(2):
            calls.append(pool.submit(work, number))
            entered[number].wait(10)
        for number in range(2):
            leave[number].set()
            assert calls[number].result() == {1}
        assert blas_threads() == {2}
        with threadpool_limits(1, "blas"):  # the user can still set them, with our threads alive
            assert blas_threads() == {1}


@pytest.mark.skipif(os.cpu_count() < 2, reason="BLAS would have one thread anyway")
def test_threads_that_leave_in_the_order_they_came_restore_blas():
    program = f"import runpy; runpy.run_path({__file__!r})['leave_in_the_order_they_came']()"
    settings = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", program], env=settings, check=True)


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/",
            {"memory.max": 3e8, "memory.current": 2e8, "memory.stat": "inactive_file 50000000"},
        ),
        ("0::/a/b", {"a/b/memory.max": "max", "a/memory.max": 2e8, "a/memory.current": 5e7}),
        (
            "4:memory:/docker/x",
            {"memory/memory.limit_in_bytes": 2e8, "memory/memory.usage_in_bytes": 5e7},
        ),
    ],
)
def test_a_containers_limit_counts(own, files, tmp_path, monkeypatch):
    for name, content in (files | {"own": own}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content if isinstance(content, str) else f"{content:.0f}\n")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    assert memory.free_memory() == 1.5e8
    with pytest.raises(sc.ScctrlError, match="of memory"):
        sc.simulate(sc.load_model("four-echelon"), periods=1000, paths=4000)
