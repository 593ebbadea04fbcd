import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import scctrl as sc

ROOT = Path(__file__).parents[2]
SECONDS_TO_WAIT = 60


@pytest.fixture
def no_display(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


def test_with_no_display_it_says_what_to_do(cli, no_display):
    outcome = cli("explore", "beer-game")
    assert outcome.refuses("There is no display")
    assert "Jupyter" in outcome.err and "--report" in outcome.err


@pytest.mark.parametrize("backend", ["Agg", "nonsense"])
def test_a_backend_with_no_window_is_named(cli, monkeypatch, backend):
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setenv("MPLBACKEND", backend)
    assert cli("explore", "beer-game").refuses(f"MPLBACKEND is {backend}")


def test_with_no_display_json_and_a_report_give_the_model_as_it_is(cli):
    answer = cli("explore", "returns", "--json", "--report", "still.html").json
    expected = sc.variances(sc.load_model("returns")).bullwhip.to_dict()
    assert {node["node"]: node["bullwhip"] for node in answer["nodes"]} == pytest.approx(expected)
    assert (answer["stable"], answer["output"], answer["settings"]["web shop.Tw"]) == (
        True,
        None,
        None,
    )
    assert "No window opened" in answer["notes"][0]
    assert "data:image/svg+xml" in Path("still.html").read_text("utf-8")


def test_the_output_may_not_be_the_model(cli):
    sc.save_model(sc.load_model("pp1"), "mine.toml")
    assert cli("explore", "mine.toml", "--output", "mine.toml").refuses("is an input")


@pytest.fixture
def display():
    pytest.importorskip("tkinter")
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("Xvfb and xdotool are not on the PATH")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1400x900x24", "-dpi", "96", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def test_a_drag_and_save_in_a_real_window(display, tmp_path):
    net = sc.load_model("apiobpcs-guideline")
    sc.save_model(net, tmp_path / "mine.toml")
    twin = sc.explore(net)  # says where things lie
    plt.close(twin.figure)
    track = twin.sliders["retailer.Ti"].ax
    (save,) = (ax for ax in twin.figure.axes if "Save" in [text.get_text() for text in ax.texts])
    environment = {**os.environ, "DISPLAY": display, "PYTHONPATH": str(ROOT)}
    del environment["MPLBACKEND"]

    def xdotool(*words):
        command = ["xdotool", *map(str, words)]
        return subprocess.check_output(command, env=environment, timeout=SECONDS_TO_WAIT, text=True)

    def point_at(ax, share):
        x, y = ax.transAxes.transform((share, 0.5))
        return "mousemove", "--window", window, round(x), round(twin.figure.bbox.height - y)

    saved, deadline = tmp_path / "mine-explored.toml", time.monotonic() + SECONDS_TO_WAIT
    command = [sys.executable, "-m", "scctrl", "explore", tmp_path / "mine.toml", "--json"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as program:
        try:
            window = xdotool("search", "--sync", "--onlyvisible", "--name", "explore").split()[0]
            while not saved.exists() and time.monotonic() < deadline:
                xdotool(*point_at(track, 0.4), "mousedown", 1, *point_at(track, 0.2), "mouseup", 1)
                xdotool(*point_at(save, 0.5), "click", 1, "sleep", 0.5)
            xdotool("windowfocus", window, "key", "q")
            answer = json.loads(program.communicate(timeout=SECONDS_TO_WAIT)[0])
        finally:
            program.kill()
    model = sc.load_model(saved)
    assert 0.5 < model.nodes["retailer"].policy.Ti == answer["settings"]["retailer.Ti"] < 2
    assert answer["nodes"][0]["bullwhip"] == pytest.approx(sc.variances(model).bullwhip.item())
    assert (answer["output"], answer["notes"]) == (str(saved), [])
