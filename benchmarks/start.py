"""The README's plan with its report, against a Python that only imports the libraries it needs."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import best_of, report

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
PLAN = ["-m", "scctrl", "plan", EXAMPLES / "synthetic_sales.csv"]
PLAN += ["--stock", EXAMPLES / "synthetic_stock.csv", "--lead-time", "2"]
PLAN += ["--holding-cost", "0.2", "--shortage-cost", "1", "--report", "report.html"]
LIBRARIES = "typer, rich.console, pandas, scipy.special, scipy.linalg, scipy.ndimage, numba"
IMPORTS = ["-c", f"import {LIBRARIES}, matplotlib.pyplot, jinja2"]
ROUNDS = 7


def seconds(arguments: list[str | Path], scratch: str) -> float:
    """Kernels are kept in `scratch`, so that the first run compiles them."""
    settings = os.environ | {"NUMBA_CACHE_DIR": scratch, "PYTHONDONTWRITEBYTECODE": ""}
    command = [sys.executable, *arguments]
    return best_of(
        1,
        lambda: subprocess.run(command, cwd=scratch, env=settings, check=True, capture_output=True),
    )[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        first = seconds(PLAN, scratch)
        # In turns, so that both meet the same load on the machine.
        rounds = [(seconds(PLAN, scratch), seconds(IMPORTS, scratch)) for _ in range(ROUNDS)]
    ours, floor = map(min, zip(*rounds, strict=True))
    print(f"The plan takes {ours:.2f} s, and {first:.1f} s at first; the imports {floor:.2f} s")
    report("The plan's time over that of the imports", ours / floor, at_most=2.4)
