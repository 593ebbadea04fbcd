from .analysis.spectral import spectral_bullwhip
from .analysis.stability import stability
from .analysis.variances import bullwhip, value_of_sharing, variances
from .blocks.demand import ARMA, IID
from .blocks.echelon import Echelon
from .blocks.forecasts import (
    MMSE,
    ExponentialSmoothing,
    Holt,
    Mean,
    MovingAverage,
    RevertingSmoothing,
)
from .blocks.network import Network, chain
from .blocks.node import Costs
from .blocks.policies.apiobpcs import APIOBPCS
from .blocks.policies.bowman import Bowman
from .blocks.policies.linear_policy import LinearPolicy
from .blocks.policies.order_up_to import OrderUpTo
from .blocks.policies.production_plans import PP1, PP2
from .blocks.rule import Policy
from .blocks.var1 import VAR1
from .catalogue.measure import measure
from .catalogue.recommend import recommend
from .design.optimal import frontier, optimal_policy
from .design.sweep import robustness, sweep
from .design.tune import tune
from .errors import ScctrlError, UnstableWarning
from .io.history import read_history
from .io.model_file import load_model, save_model
from .measurement.smoothing import local_level
from .measurement.time_varying import time_varying_bullwhip
from .report.response_plots import plot_frequency_response, plot_step_response
from .simulation.patterns import pattern_demand, step_demand
from .simulation.simulate import simulate

__version__: str
__all__ = [
    "APIOBPCS",
    "ARMA",
    "IID",
    "MMSE",
    "PP1",
    "PP2",
    "VAR1",
    "Bowman",
    "Costs",
    "Echelon",
    "ExponentialSmoothing",
    "Holt",
    "LinearPolicy",
    "Mean",
    "MovingAverage",
    "Network",
    "OrderUpTo",
    "Policy",
    "RevertingSmoothing",
    "ScctrlError",
    "UnstableWarning",
    "bullwhip",
    "chain",
    "frontier",
    "load_model",
    "local_level",
    "measure",
    "optimal_policy",
    "pattern_demand",
    "plot_frequency_response",
    "plot_step_response",
    "read_history",
    "recommend",
    "robustness",
    "save_model",
    "simulate",
    "spectral_bullwhip",
    "stability",
    "step_demand",
    "sweep",
    "time_varying_bullwhip",
    "tune",
    "value_of_sharing",
    "variances",
]
