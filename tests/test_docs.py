"""Run every code block of the README and the manual, a page at a time."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import scctrl as sc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_every_block_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").mkdir()
    for sample in ROOT.glob("examples/*.csv"):
        shutil.copy(sample, "examples")
    environment, namespace = {**os.environ, "PYTHONPATH": str(ROOT)}, {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
        elif language == "toml":
            Path("model.toml").write_text(code)
            assert sc.stability(sc.load_model("model.toml")).stable
        elif language == "matlab":
            assert Path(code.split()[1]).is_file()  # what it loads has been written
        elif not code.startswith("python3 -m venv"):  # .ci/run runs those, and so these tests
            assert language == "sh"
            script = f'scctrl() {{ "{sys.executable}" -m scctrl "$@"; }}\n{code}'
            subprocess.run(["bash", "-ec", script], check=True, env=environment)
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (file or page.name)
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in sc.__all__ if f"`{name}`" not in text] == []
