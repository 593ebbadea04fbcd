"""Supply chains as python-control systems.

Names load on first use, so that `scctrl --help` need not import python-control.
"""

from importlib import import_module
from typing import Any

__version__ = "1.0.0"

_PUBLIC = {
    "analysis.spectral": "spectral_bullwhip",
    "analysis.stability": "stability",
    "analysis.variances": "bullwhip value_of_sharing variances",
    "blocks.demand": "ARMA IID",
    "blocks.echelon": "Echelon",
    "blocks.forecasts": "ExponentialSmoothing Holt Mean MMSE MovingAverage",
    "blocks.network": "Network chain",
    "blocks.node": "Costs",
    "blocks.policies.apiobpcs": "APIOBPCS",
    "blocks.policies.bowman": "Bowman",
    "blocks.policies.linear_policy": "LinearPolicy",
    "blocks.policies.order_up_to": "OrderUpTo",
    "blocks.policies.production_plans": "PP1 PP2",
    "blocks.rule": "Policy",
    "blocks.var1": "VAR1",
    "catalogue.measure": "measure",
    "errors": "ScctrlError UnstableWarning",
    "io.history": "read_history",
    "io.model_file": "load_model save_model",
    "measurement.smoothing": "local_level",
    "measurement.time_varying": "time_varying_bullwhip",
    "report.response_plots": "plot_frequency_response plot_step_response",
    "simulation.patterns": "pattern_demand step_demand",
    "simulation.simulate": "simulate",
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'scctrl' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"scctrl.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
