"""Simulate a network in real units, with real limits."""

import warnings
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from scctrl.base.checks import check_choice, check_whole
from scctrl.base.errors import ParameterError, UnstableWarning
from scctrl.base.result import Progress
from scctrl.network.central_controller import AnySystem, CentralController
from scctrl.network.chain import compile_network
from scctrl.network.echelon import Echelon
from scctrl.network.network import Network
from scctrl.network.supplies import SUPPLY_KINDS
from scctrl.simulation.arguments import common_shape, demand_arrays, replay_arrays, starting_demand
from scctrl.simulation.program import Program
from scctrl.simulation.runner import Runner, check_memory
from scctrl.simulation.trajectories import Simulation

MAX_STEPS = 10**12


def simulate(
    net: Network | Echelon,
    demand: ArrayLike | Mapping[str, ArrayLike] | pd.DataFrame | None = None,
    start: float | Mapping[str, float] | None = None,
    supply: str = "unlimited",
    linear: bool = False,
    orders: Mapping[str, ArrayLike] | pd.DataFrame | None = None,
    *,
    controller: AnySystem | None = None,
    periods: int | None = None,
    paths: int | None = None,
    seed: int | None = None,
    warmup: int | None = None,
    summary_only: bool = False,
    progress: Progress | None = None,
) -> Simulation:
    """Step a network through time from equilibrium, with the controllers that analysis uses.

    Parameters
    ----------
    net : Network or Echelon
    demand : array_like, mapping or DataFrame, optional
        Shape (periods,) or (paths, periods); for many markets, one of those for each by name.
        Left out, it is drawn from the network's demand model, with normal noise or in
        whole units.
    start : float or mapping by market, optional
        The steady demand before the first period, which rules such as `Mean` and `MMSE` also
        take for the mean. By default the model's mean for drawn demand; else the first
        period's demand, or the series' mean if a rule relies on that.
    supply : {"unlimited", "constrained"}
        A constrained supplier ships only what it has, and shares a shortage among its customers
        in proportion to what it owes them.
    linear : bool
        Turn off every limit, even the ban on negative orders. Rules, review periods, random lead
        times and disruptions stay as they are.
    orders : mapping, optional
        Recorded orders to replay, by node, in place of that node's policy and order limits.
    controller : StateSpace, TransferFunction or NonlinearIOSystem, optional
        A central controller with `dt=1`, from states of `Network.plant` and markets to
        "NAME_order" for some nodes or all. It sees the state that a period opens with and that
        period's demand, all as deviations from the equilibrium at `start`. Its orders meet the
        nodes' limits and review periods. Its state starts at zero, and so does its time.
    periods, paths : int, optional
        How much demand to draw.
    seed : int, optional
        Fixes the draws of demand, lead times and disruptions, at any number of threads.
    warmup : int, optional
        The periods that the summary leaves out: a tenth of drawn demand, none of given demand.
    summary_only : bool
        Keep no trajectories, so that memory does not grow with the size of the run.
    progress : callable, optional
        With `summary_only`, it is called with the parts done and their total.

    Examples
    --------
    >>> import scctrl as sc
    >>> shop = sc.Echelon(sc.OrderUpTo(sc.Mean()), lead_time=1, name="shop", capacity=12)
    >>> simulate(shop, [15, 10, 10, 10], start=10).orders["shop"].tolist()
    [12.0, 12.0, 11.0, 10.0]
    """
    compiled = compile_network(net, exact=False)
    check_choice("supply", supply, SUPPLY_KINDS)
    given = {} if demand is None else demand_arrays(demand, compiled.markets.names)
    replays = replay_arrays(orders, compiled.nodes)
    central = None if controller is None else CentralController.checked(controller, compiled)
    if twice := [name for name in replays if central and name in central.nodes]:
        raise ParameterError(
            f'Both orders and controller place the orders of "{twice[0]}"; leave it out of one.'
        )
    paths, periods = common_shape(
        given | replays,
        None if paths is None else check_whole("paths", paths, 1),
        None if periods is None else check_whole("periods", periods, 1, 2**31),
    )
    shape = (paths or 1, periods)
    steps = shape[0] * periods * len(compiled.nodes)
    if not summary_only:
        check_memory(2 * steps)
    if steps > MAX_STEPS:
        raise ParameterError(
            f"paths × periods × nodes is {steps:.0e}; the limit is {MAX_STEPS:.0e}."
        )
    default_warmup = 0 if given else periods // 10
    warmup = default_warmup if warmup is None else check_whole("warmup", warmup, 0, periods - 1)
    entropy = np.random.SeedSequence(None if seed is None else check_whole("seed", seed)).entropy

    program = Program(
        compiled,
        starting_demand(start, given, compiled),
        drawn=not given,
        linear=linear,
        constrained=supply == "constrained",
        replayed=list(replays),
        central=central,
    )
    _warn(program, periods)
    # A kept run reads its inputs again later, so it must not see the caller change them.
    demands, recorded = (
        [np.broadcast_to(array if summary_only else array.copy(), shape) for array in part.values()]
        for part in (given, replays)
    )
    runner = Runner(program, *shape, demands, recorded, entropy, None if summary_only else {})
    return Simulation(runner, paths is None, warmup, not summary_only, progress)


def _warn(program: Program, periods: int) -> None:
    compiled = program.compiled
    for name, verdict in program.verdicts.items():
        if not verdict.stable:
            outcome = "it diverges" if program.linear else "only its limits can stop it diverging"
            message = f'"{name}" is {verdict.instability}: {outcome}.'
            warnings.warn(message, UnstableWarning, stacklevel=3)
    if program.drawn and not program.linear:
        for market in compiled.markets.names:
            source, row = compiled.markets.source(market), compiled.markets.row(market)
            spread = source.covariance[row, row] ** 0.5
            if source.wanders:  # as far as it gets by the end of the run
                spread = source.factor.item() * (1 + periods * source.system.B.item() ** 2) ** 0.5
            if source.counts is None and program.flow[market] < 2 * spread:
                message = (
                    f'Drawn demand in "{market}" is often negative, and orders cannot be. '
                    "Give the demand model a higher mean, or turn the limits off."
                )
                warnings.warn(message, stacklevel=3)
                break
