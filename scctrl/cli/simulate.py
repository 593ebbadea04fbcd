"""`scctrl simulate`: run a model with its real limits."""

import functools
import warnings
from dataclasses import dataclass
from typing import Annotated, Any

from scctrl.base.errors import NoExactFiguresError, ParameterError
from scctrl.base.wording import counted
from scctrl.cli.options import (
    DemandFile,
    Json,
    Model,
    Report,
    SalesFlags,
    Supply,
    flag,
    with_flag_groups,
)
from scctrl.cli.output import finish, progress_bar, records
from scctrl.io.atomic import check_outputs
from scctrl.report.text import number

_MOST_DRAWN_PERIODS = 104
Amount = float | None


@dataclass(frozen=True)
class DemandFlags:
    periods: Annotated[
        int | None, flag("--periods", "How many to run: 520, or 52 for a step.", "N")
    ] = None
    paths: Annotated[int | None, flag("--paths", "How many random paths: 100.", "N")] = None
    seed: Annotated[int, flag("--seed", "Fixes all random draws.", "N")] = 0
    start: Annotated[Amount, flag("--start", "Demand before the run: its mean.", "UNITS")] = None
    step: Annotated[Amount, flag("--step", "Demand steps to this level.", "UNITS")] = None
    step_at: Annotated[int | None, flag("--step-at", "The period of the step: 5.", "N")] = None
    trend: Annotated[Amount, flag("--trend", "Pattern: growth a period.", "UNITS")] = None
    amplitude: Annotated[Amount, flag("--amplitude", "Pattern: the season's size.", "UNITS")] = None
    cycle: Annotated[Amount, flag("--cycle", "Pattern: the season's length: 52.", "N")] = None
    noise: Annotated[Amount, flag("--noise", "Pattern: its standard deviation.", "UNITS")] = None


@with_flag_groups
def simulate(
    model: Model,
    source: DemandFlags,
    reading: SalesFlags,
    demand: DemandFile = None,
    supply: Supply = "unlimited",
    linear: Annotated[bool, flag("--linear", "Turn all limits off.")] = False,
    warmup: Annotated[
        int | None, flag("--warmup", "Periods to leave out: a tenth of drawn demand.", "N")
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Simulate a model with its limits, beside the exact linear figures.

    Demand is drawn from the model, unless it is a file, a step, or a pattern of trend, season
    and noise.
    """
    from scctrl.analysis.variances import variances
    from scctrl.cli.demand_file import read_markets
    from scctrl.io.model_file import load_model, model_path
    from scctrl.network.chain import compile_linear
    from scctrl.report.simulation_page import simulation_page
    from scctrl.simulation.simulate import simulate as run_network

    check_outputs([report], [model_path(model), demand])
    network = load_model(model)
    inputs, notes = _demand(network, source, read_markets(network, demand, reading))
    options: Any = {"supply": supply, "linear": linear, "seed": source.seed}
    run = functools.partial(run_network, network, **options, **inputs)
    with progress_bar("Simulating") as progress:
        result = run(warmup=warmup, summary_only=True, progress=progress)
    figures = result.summary()

    @functools.cache
    def sample() -> Any:
        periods = min(result.periods, _MOST_DRAWN_PERIODS)
        if "demand" not in inputs:
            return run(paths=None, periods=periods)
        return run(demand={key: rows[0] for key, rows in inputs["demand"].items()})

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the run has given them
        try:
            compiled = compile_linear(network)
            # What varies in time depends on the mean, and exact figures take the model's.
            has_another_mean = compiled.variation and source.start is not None
            if "demand" in inputs or has_another_mean:
                exact = run(linear=True, warmup=warmup, summary_only=True).summary()
            else:
                exact = variances(network)
                if compiled.markets.wandering:
                    notes.append("Demand wanders, so its ratios depend on the length of the run.")
        except NoExactFiguresError as error:
            exact = figures * float("nan")
            notes.append(f"There are no linear figures. {error.reason}.")
        for column in ("bullwhip", "inventory_amplification"):
            figures[f"linear_{column}"] = exact[column]
        size = f"{counted(result.paths, 'path')} of {counted(result.periods, 'period')}"
        limits = "No limits." if linear else f"Supply is {supply}."
        notes.append(f"{size}, less a warm-up of {result.warmup:,}. {limits}")
        if figures.bullwhip.isna().any():
            notes.append("A ratio is undefined where demand is constant.")
        answer = {"model": network.name, "paths": result.paths, "periods": result.periods}
        answer |= {"warmup": result.warmup, "nodes": records(figures)}
        finish(simulation_page(network.name, figures, sample, notes), answer, as_json, report)


def _demand(network: Any, flags: DemandFlags, sales: Any) -> tuple[dict[str, Any], list[str]]:
    """The demand keywords of `simulate`, and what to say about them."""
    from scctrl.demand.markets import Markets
    from scctrl.simulation.patterns import pattern_demand, step_demand

    shape = {"trend": flags.trend, "amplitude": flags.amplitude, "cycle": flags.cycle}
    pattern: Any = {k: v for k, v in (shape | {"std": flags.noise}).items() if v is not None}
    _refuse_conflicts(flags, bool(sales), bool(pattern))
    means = sales.series.mean(axis=1) if sales else Markets(network.demand).means
    levels = [mean if flags.start is None else flags.start for mean in means.tolist()]
    start = dict(zip(network.markets, levels, strict=True))
    periods = (52 if flags.step is not None else 520) if flags.periods is None else flags.periods
    paths = 100 if flags.paths is None else flags.paths
    if sales:
        series, notes = list(sales.series[:, None]), list(sales.notes)
    elif flags.step is not None:
        at = min(5, periods) if flags.step_at is None else flags.step_at
        if not 1 <= at <= periods and periods > 0:
            raise ParameterError(f"--step-at must be from 1 to --periods, {periods}; got {at}.")
        series = [step_demand(periods, level, flags.step, at)[None] for level in levels]
        notes = [f"Demand steps to {flags.step:g} in period {at}."]
    elif pattern:
        pattern["paths"] = paths if flags.noise else 1
        seeds = range(flags.seed * len(levels), (flags.seed + 1) * len(levels))
        series = [
            pattern_demand(periods, level, seed=seed, **pattern)
            for level, seed in zip(levels, seeds, strict=True)
        ]
        notes = [f"Demand is a pattern of trend, season and noise, with seed {flags.seed}."]
    else:
        drawn = {"start": start, "periods": periods, "paths": paths}
        return drawn, [f"Demand is drawn from the model, with seed {flags.seed}."]
    notes.append(f"The run starts in equilibrium at a demand of {number(sum(levels), trim=True)}.")
    return {"start": start, "demand": dict(zip(network.markets, series, strict=True))}, notes


def _refuse_conflicts(flags: DemandFlags, from_file: bool, pattern: bool) -> None:
    step = flags.step is not None
    if from_file + step + pattern > 1:
        raise ParameterError("Give one kind of demand: --demand, --step, or the pattern flags.")
    if flags.step_at is not None and not step:
        raise ParameterError("--step-at goes with --step.")
    if from_file and flags.periods is not None:
        raise ParameterError("--periods does not go with --demand: the file sets the length.")
    if flags.paths not in (None, 1) and (from_file or step or (pattern and not flags.noise)):
        raise ParameterError("--paths needs random demand: the model's, or a pattern with --noise.")
