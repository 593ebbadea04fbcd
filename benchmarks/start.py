"""The README's plan with its report, against release 1.1 and against its libraries' imports."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from release import ROOT, unpack_release
from timing import best_of, report

PLAN = ["-m", "scctrl", "plan", ROOT / "examples" / "synthetic_sales.csv"]
PLAN += ["--stock", ROOT / "examples" / "synthetic_stock.csv", "--lead-time", "2"]
PLAN += ["--holding-cost", "0.2", "--shortage-cost", "1", "--report", "report.html"]
LIBRARIES = "typer, rich.console, pandas, scipy.special, scipy.linalg, scipy.ndimage, numba"
IMPORTS = ["-c", f"import {LIBRARIES}, jinja2"]
ROUNDS = 7


def seconds(arguments: list[str | Path], package: Path, scratch: str) -> float:
    """Kernels are kept in `scratch`, so that the first run compiles them."""
    own = {"PYTHONPATH": str(package), "NUMBA_CACHE_DIR": scratch, "PYTHONDONTWRITEBYTECODE": ""}
    options = {"cwd": scratch, "env": os.environ | own, "check": True, "capture_output": True}
    return best_of(1, partial(subprocess.run, [sys.executable, *arguments], **options))[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryDirectory() as release:
        unpack_release(release)
        runs = [(PLAN, ROOT), (PLAN, Path(release)), (IMPORTS, ROOT)]
        # In turns, so that all meet the same load on the machine.
        first, *later = [[seconds(*run, scratch) for run in runs] for _ in range(1 + ROUNDS)]
    ours, released, floor = np.median(later, axis=0)
    print(f"The plan takes {ours:.2f} s, and {first[0]:.1f} s at first; the imports {floor:.2f} s")
    print(f"Release 1.1 takes {released:.2f} s, and {first[1]:.1f} s at first")
    report("The plan's time over the release's", ours / released, at_most=0.5)
