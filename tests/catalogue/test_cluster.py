"""A real scheduler and worker processes, all on loopback."""

import contextlib
import errno
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import scctrl as sc
from scctrl.catalogue import workers as tasks
from scctrl.catalogue.run_options import RunOptions
from tests.catalogue import test_depots_in_chunks as with_depots
from tests.catalogue import test_families
from tests.catalogue.family_job import Shares

KEY = {"item": ["store", "sku"]}
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(sc.__file__).parent.parent)}


class Cluster:
    def __init__(self, folder):
        self.folder, self.file, self.workers = folder, folder / "scheduler.json", []
        self.scheduler = self._start(["scheduler", "--port", "0"], ENVIRONMENT)
        deadline = time.monotonic() + 60
        while time.monotonic() < deadline and not (
            self.file.exists() and self.file.read_text().endswith("}")
        ):
            time.sleep(0.1)
        self.client = Client(json.loads(self.file.read_text())["address"], timeout=3)

    def add_workers(self, *names, environment=ENVIRONMENT):
        for name in names:
            flags = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder / "dask"]
            self.workers.append(self._start(["worker", "--name", name, *flags], environment))
        self.client.wait_for_workers(sum(each.poll() is None for each in self.workers), timeout=60)

    def _start(self, arguments, environment):
        flags = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *flags, "--scheduler-file", self.file]
        return subprocess.Popen(
            command, env=environment, stderr=subprocess.DEVNULL, cwd=self.folder
        )


@pytest.fixture
def cluster(tmp_path):
    running = Cluster(tmp_path)
    yield running
    with contextlib.suppress(Exception):
        running.client.close(timeout=2)
    for process in (running.scheduler, *running.workers):
        process.kill()
        process.wait()


def once_past(share, act):
    """A progress function that acts in the middle of a run."""
    pending = [act]
    return lambda done, total: done > share * total and pending and pending.pop()()


def test_killing_a_worker_mid_run_loses_and_doubles_nothing(cluster, frame, folder, tmp_path, cli):
    cluster.add_workers("a", "b")
    client, workers = cluster.client, cluster.workers

    def kill_one(done, total):
        if done > 0.72 * total and workers[0].poll() is None:
            assert done < total
            workers[0].kill()
            workers[0].wait()

    options = {"output": tmp_path / "cluster.csv", "chunk_rows": 100, "progress": kill_one}
    sc.recommend(folder, client=client, **options, **KEY)
    assert workers[0].poll() is not None
    sc.recommend(folder, output=tmp_path / "alone.csv", **KEY)
    assert (tmp_path / "cluster.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()

    history = sc.read_history(folder, **KEY)
    on_cluster = sc.measure(history, client=client, chunk_rows=500).summary
    assert_frame_equal(on_cluster, sc.measure(history).summary, check_exact=True)
    plans = [
        sc.plan(history, 2, backtest=False, client=each, chunk_rows=900) for each in (client, None)
    ]
    assert_frame_equal(plans[0].summary, plans[1].summary, check_exact=True)
    remote = cli("measure", folder, "--scheduler", client.scheduler.address, "--json").json
    assert remote == cli("measure", folder, "--json").json

    for history in (frame, folder):  # a cluster is too slow to start for this alone
        outcome = test_families.run(Shares(), history, 700, client=client)
        test_families.assert_right(outcome.rows, frame)
    chain = with_depots.few_of(frame)
    plans = [with_depots.planned(chain, client=each, chunk_rows=100) for each in (client, None)]
    assert_frame_equal(plans[0].summary, plans[1].summary, check_exact=True)


def test_a_local_cluster_prints_nothing_but_the_result(folder, cli):
    arguments = ["measure", str(folder), "--chunk-rows", "600", "--json"]
    command = [sys.executable, "-m", "scctrl", *arguments, "--workers", "2"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=240)
    assert "Traceback" not in done.stderr
    assert json.loads(done.stdout) == cli(*arguments).json


@pytest.mark.filterwarnings("ignore:The cluster's scheduler")
@pytest.mark.parametrize("loss", ["workers", "scheduler", "silence"])
def test_a_lost_cluster_ends_the_run_and_a_rerun_resumes(cluster, folder, tmp_path, loss, recwarn):
    cluster.add_workers("a")
    lose = {
        "workers": cluster.workers[0].kill,
        "scheduler": cluster.scheduler.kill,
        "silence": lambda: cluster.scheduler.send_signal(signal.SIGSTOP),
    }[loss]
    options = {"output": tmp_path / "out.csv", "chunk_rows": 100, "worker_timeout": 2, **KEY}
    with pytest.raises(sc.ScctrlError, match="no worker" if loss == "workers" else "scheduler"):
        sc.measure(folder, client=cluster.client, progress=once_past(0.6, lose), **options)
    assert loss == "scheduler" or any("Waiting up to 2" in str(each.message) for each in recwarn)
    assert any("Resumed" in note for note in sc.measure(folder, **options).notes)


def test_a_worker_with_another_version_is_named_also_if_it_joins_later(cluster, folder, tmp_path):
    (tmp_path / "old" / "scctrl").mkdir(parents=True)
    (tmp_path / "old" / "scctrl" / "__init__.py").write_text('__version__ = "0.9"')
    cluster.add_workers("right")

    def join():
        cluster.add_workers(
            "stale", environment={**os.environ, "PYTHONPATH": str(tmp_path / "old")}
        )

    for progress in (once_past(0.6, join), None):
        with pytest.raises(
            sc.ScctrlError, match=r"Worker stale at tcp://127\.0\.0\.1.* scctrl 0\.9"
        ):
            sc.measure(folder, client=cluster.client, chunk_rows=100, progress=progress, **KEY)


def test_a_worker_with_another_library_is_named(cluster, folder, tmp_path):
    (record := tmp_path / "old" / "filterpy-0.1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: filterpy\nVersion: 0.1\n")
    path = os.pathsep.join([str(record.parent), ENVIRONMENT["PYTHONPATH"]])
    cluster.add_workers("stale", environment={**os.environ, "PYTHONPATH": path})
    with pytest.raises(sc.ScctrlError, match=r"Worker stale .* filterpy 0\.1"):
        sc.measure(folder, client=cluster.client, **KEY)


def test_a_tasks_own_error_is_not_taken_for_the_clusters(cluster):
    def fail(code):
        raise OSError(code, "the disk's server is away")

    cluster.add_workers("a")
    options = RunOptions.of(None, cluster.client, None, None, 5)
    for code in (errno.ECONNRESET, errno.EPIPE, errno.ETIMEDOUT, errno.EIO):
        with pytest.raises(OSError, match="the disk's server") as caught:
            list(tasks.each(fail, [code], options))
        assert caught.value.errno == code


@pytest.mark.skipif(sys.platform == "win32", reason="it signals a process group")
@pytest.mark.parametrize("moment", ["starting", "working"])
def test_ctrl_c_ends_with_one_line_and_no_process(folder, tmp_path, moment):
    arguments = [
        "measure",
        folder,
        "--chunk-rows",
        "20",
        "--workers",
        "2",
        "--output",
        tmp_path / "o.csv",
    ]
    process = subprocess.Popen(
        [sys.executable, "-m", "scctrl", *arguments],
        env=ENVIRONMENT,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline and process.poll() is None:
        children = psutil.Process(process.pid).children(recursive=True)
        if len(children) > 2 and (moment == "starting" or list(tmp_path.glob("*/run-*.json"))):
            break
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGINT)
    lines = [
        line for line in process.communicate(timeout=60)[1].splitlines() if "Working" not in line
    ]
    assert (lines, process.returncode) == (["Interrupted."], 130)
    alive = psutil.wait_procs(children, timeout=5)[1]
    assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
