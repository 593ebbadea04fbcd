"""Most of a small plan's time goes into imports, so it must make none that it can do without."""

import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN = ["plan", EXAMPLES / "synthetic_sales.csv", "--stock", EXAMPLES / "synthetic_stock.csv"]
PLAN += ["--lead-time", "2", "--holding-cost", "0.2", "--shortage-cost", "1"]
NEVER_NEEDED = {"control", "sklearn", "filterpy", "sympy", "dask", "distributed", "xlsxwriter"}
NEVER_NEEDED |= {"scipy.stats", "scipy.signal", "scipy.optimize", "scipy.interpolate"}
NEVER_NEEDED |= {"matplotlib", "scctrl.network", "scctrl.advice.plan.depots.job"}


def python(program, *arguments):
    """The words of its last line."""
    command = [sys.executable, "-c", program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, cwd=EXAMPLES.parent)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()[-1].decode().split()


def test_the_sample_plan_imports_only_what_it_needs(tmp_path):
    program = "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
    program += "from scctrl.cli.app import main; main()"
    imported = set(python(program, *PLAN, "--report", tmp_path / "report.html"))
    assert imported & NEVER_NEEDED == set()


@pytest.mark.parametrize(("call", "is_changed"), [("main()", True), ("main(['models'])", False)])
def test_the_collector_is_changed_only_in_a_process_of_our_own(call, is_changed):
    program = "import atexit, gc; usual = gc.get_threshold()\n"
    program += "atexit.register(lambda: print(gc.get_threshold() != usual))\n"
    program += f"from scctrl.cli.app import main; {call}"
    assert python(program, "models") == [str(is_changed)]
