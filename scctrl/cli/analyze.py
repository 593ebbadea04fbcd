"""`scctrl analyze`: the exact figures of a model."""

from typing import Annotated, Any

from scctrl.base.errors import ParameterError
from scctrl.base.wording import counted
from scctrl.cli.options import DemandFile, Json, Model, Report, SalesFlags, flag, with_flag_groups
from scctrl.cli.output import finish, records, working
from scctrl.io.atomic import check_outputs
from scctrl.report.text import settings

Shrinkage = Annotated[
    str | None,
    flag(
        "--shrinkage",
        'With --item: from 0 to 1, or "auto", the default under 10 periods a market.',
        "AMOUNT",
    ),
]
_STABILITY = ("peak_gain", "peak_frequency", "stable", "string_stable", "restores_stock")


@with_flag_groups
def analyze(
    model: Model,
    reading: SalesFlags,
    demand: DemandFile = None,
    shrinkage: Shrinkage = None,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Compute a model's exact bullwhip, gains and poles.

    With --demand, also the bullwhip on that file's sales. With --item as well, each item is a
    market, and the demand model is fitted to the file.
    """
    from scctrl.analysis.spectral import spectral_variances
    from scctrl.analysis.stability import stability
    from scctrl.analysis.variances import value_of_sharing, variances
    from scctrl.cli.demand_file import read_markets
    from scctrl.io.model_file import load_model, model_path
    from scctrl.network.chain import compile_network
    from scctrl.report.analysis_page import analysis_page, node_verdict

    check_outputs([report], [model_path(model), demand])
    if shrinkage is not None and not reading.item:
        raise ParameterError("--shrinkage goes with --demand FILE --item COL.")
    with working("Analysing"):
        network = load_model(model)
        sales = read_markets(network, demand, reading)
        notes = list(sales.notes) if sales else []
        if sales and (sales.series == sales.series[:, :1]).all():
            raise ParameterError(
                f"The sales in {demand} are constant: there is nothing to amplify."
            )
        if sales and (variation := compile_network(network, exact=False).variation):
            raise ParameterError(
                f"{variation}, so there is no frequency response to pass your sales through. "
                "Use scctrl simulate --demand."
            )
        if sales and reading.item:
            network = network.with_demand(_fitted(network, sales.table, shrinkage, notes))
        notes.append(f"Demand model: {_described(network.demand)}.")

        figures, result = variances(network), stability(network)
        if sales:
            on_sales = spectral_variances(network, sales.series)
            figures["spectral_bullwhip"] = on_sales.bullwhip
            figures["cumulative_spectral_bullwhip"] = on_sales.cumulative_bullwhip
            notes.append("The bullwhip on your sales treats the series as repeating.")
        figures["slowest_pole"] = [node.spectral_radius for node in result.nodes.values()]
        for column in (*_STABILITY, "inventory_offset"):
            figures[column] = [getattr(node, column) for node in result.nodes.values()]
        if compile_network(network, exact=False).variation:
            notes.append(
                "Under review periods and random lead times the ratios are over all periods, and "
                "grow with the mean of demand. A slowest pole is then that of a node's review "
                "cycle, or of its variances."
            )
        figures["verdict"] = [node_verdict(network, row) for row in figures.itertuples()]
        informed = bool(compile_network(network, exact=False).information)
        sharing = value_of_sharing(network) if informed and result.stable else None

    total = sales.series.sum(axis=0) if sales else None
    total = total if total is not None and total.min() < total.max() else None
    page = analysis_page(network, figures, result, sharing, total, notes)
    answer = {
        "model": network.name,
        "stable": result.stable,
        "periods": sales.series.shape[1] if sales else None,
        "nodes": records(figures),
        "sharing": [] if sharing is None else records(sharing),
    }
    finish(page, answer, as_json, report)


def _fitted(network: Any, table: Any, shrinkage: str | None, notes: list[str]) -> Any:
    from scctrl.demand.models import ARMA
    from scctrl.demand.var1 import VAR1

    if len(network.markets) == 1:
        notes.append("The demand model was fitted to the file.")
        return {network.markets[0]: ARMA.fit(table.iloc[:, 0])}
    periods, markets = table.dropna().shape
    amount: Any = shrinkage or ("auto" if periods < 10 * markets else "0")
    if amount.replace(".", "", 1).isdecimal():
        amount = float(amount)
    notes.append(
        f"A VAR(1) model of {markets} markets was fitted to {counted(periods, 'complete period')}"
        + (f", with shrinkage {amount}." if amount else ".")
    )
    return VAR1.fit(table, shrinkage=amount)


def _described(demand: Any) -> str:
    if not isinstance(demand, dict):
        return settings(demand)
    if len(demand) == 1:
        return settings(*demand.values())
    return counted(len(demand), "independent market")
