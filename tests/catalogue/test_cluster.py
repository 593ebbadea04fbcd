"""A real scheduler and worker processes, all on loopback."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from distributed import Client
from pandas.testing import assert_frame_equal

import scctrl as sc

KEY = {"item": ["store", "sku"]}
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(Path(sc.__file__).parent.parent)}


@pytest.fixture
def cluster(tmp_path):
    processes, file = [], tmp_path / "scheduler.json"

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
        ]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", file]
        processes.append(subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / "dask")
        deadline = time.monotonic() + 60
        while (
            not (file.exists() and file.read_text().endswith("}")) and time.monotonic() < deadline
        ):
            time.sleep(0.1)
        with Client(json.loads(file.read_text())["address"]) as client:
            client.wait_for_workers(2, timeout=60)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_killing_a_worker_mid_run_loses_and_doubles_nothing(cluster, folder, tmp_path, cli):
    client, workers = cluster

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


def test_a_local_cluster_prints_nothing_but_the_result(folder, cli):
    arguments = ["measure", str(folder), "--chunk-rows", "600", "--json"]
    command = [sys.executable, "-m", "scctrl", *arguments, "--workers", "2"]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, timeout=240)
    assert "Traceback" not in done.stderr
    assert json.loads(done.stdout) == cli(*arguments).json
