"""`scctrl design`: tune all the nodes of a model together."""

from pathlib import Path
from typing import Annotated, Any

from scctrl.cli.options import Json, Model, Names, Report, Settings, Supply, flag, parsed_settings
from scctrl.cli.output import finish, progress_bar, records, tell
from scctrl.io.atomic import check_outputs, unused_name
from scctrl.io.paths import local_path


def design(
    model: Model,
    output: Annotated[
        Path | None, flag("--output", "Where to write the tuned model: MODEL-tuned.toml.", "FILE")
    ] = None,
    order_weight: Annotated[
        float | None,
        flag("--order-weight", "Steady orders against steady stock: the nodes' costs, or 1.", "W"),
    ] = None,
    settings: Settings = None,
    fixed: Annotated[
        Names, flag("--fixed", "A node that stays as it is; repeatable.", "NODE")
    ] = None,
    max_peak_gain: Annotated[
        float | None, flag("--max-peak-gain", "The most that any cycle may be amplified.", "GAIN")
    ] = None,
    supply: Supply = "unlimited",
    seed: Annotated[
        int | None, flag("--seed", "Fixes the draws under constrained supply: 0.", "N")
    ] = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Tune all of a model's nodes together, and write the tuned model to a new file.

    Under constrained supply, each node that is not fixed gets a base-stock level on echelon stock.
    """
    from scctrl.design.joint.tune_network import tune_network
    from scctrl.io.model_file import load_model, model_path, save_model
    from scctrl.io.model_tables import to_table
    from scctrl.report.design_page import design_page
    from scctrl.report.levels_page import levels_page

    source = model_path(model)
    output = local_path(output) if output else unused_name(Path(f"{source.stem}-tuned.toml"))
    check_outputs([output, report], [source])
    network = load_model(model)
    options: Any = {"fixed": fixed or (), "max_peak_gain": max_peak_gain}
    with progress_bar("Tuning") as progress:
        result = tune_network(
            network,
            order_weight,
            progress=progress,
            supply=supply,
            seed=seed,
            **options,
            **parsed_settings(settings, tune_network),
        )
    save_model(result.network, output)
    figures = ("current_cost", "selfish_cost", "cost", "limit", "optimality_gap", "standard_error")
    answer = {"model": network.name, "output": str(output), "supply": supply}
    answer |= {name: getattr(result, name) for name in figures}
    policies = [to_table("policy", policy) for policy in result.policies.values()]
    nodes = records(result.summary.assign(policy=policies))
    page = levels_page if supply == "constrained" else design_page
    finish(page(network, result), {**answer, "nodes": nodes}, as_json, report)
    tell(f"Wrote {output}")
