from .analysis.spectral import spectral_bullwhip
from .analysis.stability import stability
from .analysis.variances import bullwhip, value_of_sharing, variances
from .base.errors import ScctrlError, UnstableWarning
from .catalogue.entry_points.identify import identify
from .catalogue.entry_points.measure import measure
from .catalogue.entry_points.plan import plan
from .catalogue.entry_points.recommend import recommend
from .demand.counts import NegativeBinomial, Poisson
from .demand.models import ARMA, IID, IMA
from .demand.var1 import VAR1
from .design.formulas.symbolic import symbolic
from .design.joint.tune_network import tune_network
from .design.optimal import frontier, optimal_policy
from .design.sweep import robustness, sweep
from .design.tune import tune
from .io.history import read_history
from .io.model_file import load_model, save_model
from .io.stock import read_open_orders, read_stock
from .measurement.smoothing import local_level
from .measurement.time_varying import time_varying_bullwhip
from .network.chain import chain
from .network.echelon import Echelon
from .network.lead_times import lag
from .network.network import Network
from .network.node import Costs
from .policies.apiobpcs import APIOBPCS
from .policies.bowman import Bowman
from .policies.forecasts import (
    MMSE,
    ExponentialSmoothing,
    Forecast,
    Holt,
    LinearForecast,
    Mean,
    MovingAverage,
    RevertingSmoothing,
)
from .policies.linear_policy import LinearPolicy
from .policies.nonlinear_policy import NonlinearPolicy
from .policies.order_up_to import OrderUpTo
from .policies.position_rules import BaseStock, FixedQuantity, MinMax
from .policies.production_plans import PP1, PP2
from .policies.rule import Policy, tunable
from .report.explorer.view import explore
from .report.response_plots import plot_frequency_response, plot_step_response
from .simulation.patterns import pattern_demand, step_demand
from .simulation.simulate import simulate

__version__: str
__all__ = [
    "APIOBPCS",
    "ARMA",
    "IID",
    "IMA",
    "MMSE",
    "PP1",
    "PP2",
    "VAR1",
    "BaseStock",
    "Bowman",
    "Costs",
    "Echelon",
    "ExponentialSmoothing",
    "FixedQuantity",
    "Forecast",
    "Holt",
    "LinearForecast",
    "LinearPolicy",
    "Mean",
    "MinMax",
    "MovingAverage",
    "NegativeBinomial",
    "Network",
    "NonlinearPolicy",
    "OrderUpTo",
    "Poisson",
    "Policy",
    "RevertingSmoothing",
    "ScctrlError",
    "UnstableWarning",
    "bullwhip",
    "chain",
    "explore",
    "frontier",
    "identify",
    "lag",
    "load_model",
    "local_level",
    "measure",
    "optimal_policy",
    "pattern_demand",
    "plan",
    "plot_frequency_response",
    "plot_step_response",
    "read_history",
    "read_open_orders",
    "read_stock",
    "recommend",
    "robustness",
    "save_model",
    "simulate",
    "spectral_bullwhip",
    "stability",
    "step_demand",
    "sweep",
    "symbolic",
    "time_varying_bullwhip",
    "tunable",
    "tune",
    "tune_network",
    "value_of_sharing",
    "variances",
]
