import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SCRIPTS = [path for path in sorted(ROOT.glob("examples/*.py")) if path.name != "common.py"]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)
def test_example_runs_and_writes_its_result(script, tmp_path):
    environment = {**os.environ, "SCCTRL_OUTPUT": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    written = list(tmp_path.iterdir())
    assert written
    for file in written:
        if (committed := script.with_name(file.name)).exists():
            assert file.read_text() == committed.read_text()
