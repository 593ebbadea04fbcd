import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
# The tests run in parallel, and the oracles' BLAS threads would wait for a busy core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
ROOT = Path(__file__).parent.parent

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data_dir():
    folder = Path(os.environ.get("SCCTRL_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real data is absent; set SCCTRL_DATA to its folder")
    return folder


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)

    def refuses(self, words):
        plain = "Traceback" not in self.err and self.out == ""
        return self.code != 0 and plain and words in self.err


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in a scratch folder."""
    from scctrl.cli.app import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def retune(monkeypatch):
    """Change tuned constants of the forecaster or the decision, as in `retune("STEPS", most=0)`."""
    from scctrl.advice.plan import tuning as of_decision
    from scctrl.forecasting import tuning as of_forecaster

    def change(group, **values):
        module = of_forecaster if hasattr(of_forecaster, group) else of_decision
        monkeypatch.setattr(module, group, getattr(module, group)._replace(**values))

    return change
