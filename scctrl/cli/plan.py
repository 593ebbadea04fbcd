"""`scctrl plan`: the orders to place now."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from scctrl.cli.catalogue import HistoryFile, HistoryFlags, LeadTime, RunFlags, present, running
from scctrl.cli.options import Json, Names, Report, flag, number_or_name, with_flag_groups
from scctrl.cli.output import records, tell

StockFile = Annotated[
    Path | None, flag("--stock", "A stock export: what is on hand, and on order.", "FILE")
]
OpenOrdersFile = Annotated[
    Path | None, flag("--open-orders", "Purchase order lines, with their due dates.", "FILE")
]
NetworkFile = Annotated[
    Path | None, flag("--network", "Who supplies whom: plan shops and depots together.", "FILE")
]
ForecastFile = Annotated[
    Path | None, flag("--forecast", "Your own forecast, in place of ours.", "FILE")
]
Drivers = Annotated[
    Names, flag("--driver", 'A price or event known ahead; repeat it, or "none".', "COL")
]


@dataclass(frozen=True)
class TermFlags:
    holding: Annotated[
        str | None, flag("--holding-cost", "Of a unit left at the end of a period.", "N|COL")
    ] = None
    shortage: Annotated[
        str | None, flag("--shortage-cost", "Of a unit lost, or a period late.", "N|COL")
    ] = None
    min_order: Annotated[str | None, flag("--min-order", "The smallest order.", "N|COL")] = None
    batch_size: Annotated[str | None, flag("--batch-size", "The pack size.", "N|COL")] = None
    review_period: Annotated[
        str | None,
        flag("--review-period", "Until the next order: periods, or as 7d or 1m.", "N|COL"),
    ] = None
    overdue: Annotated[
        str | None,
        flag("--overdue", "Count no open order later than this: the lead time.", "N|COL"),
    ] = None
    max_stock: Annotated[
        str | None, flag("--max-stock", "A ceiling on the stock at arrival.", "N|COL")
    ] = None
    supplier: Annotated[str | None, flag("--supplier", "Group the orders by it.", "NAME|COL")] = (
        None
    )
    unit_cost: Annotated[str | None, flag("--unit-cost", "To value the orders.", "N|COL")] = None
    min_order_value: Annotated[
        str | None, flag("--min-order-value", "The least that a supplier accepts.", "N|COL")
    ] = None


@dataclass(frozen=True)
class StockFlags:
    stock_item: Annotated[Names, flag("--stock-item", "The stock's key; repeatable.", "COL")] = None
    on_hand: Annotated[Names, flag("--on-hand", "The stock now; several are summed.", "COL")] = None
    on_order: Annotated[
        Names, flag("--on-order", 'Goods on order; repeat it, or "none".', "COL")
    ] = None
    reserved: Annotated[
        Names, flag("--reserved", 'Taken off the stock; repeat it, or "none".', "COL")
    ] = None
    stock_where: Annotated[Names, flag("--stock-where", "As --where, for the stock.", "TEST")] = (
        None
    )
    stock_sheet: Annotated[str | None, flag("--stock-sheet", "The stock's sheet.", "NAME")] = None


@dataclass(frozen=True)
class OpenOrderFlags:
    open_item: Annotated[Names, flag("--open-item", "The open orders' key; repeatable.", "COL")] = (
        None
    )
    open_quantity: Annotated[
        str | None, flag("--open-quantity", "What is still to come.", "COL")
    ] = None
    open_due: Annotated[str | None, flag("--open-due", 'When it arrives, or "none".', "COL")] = None
    open_where: Annotated[
        Names, flag("--open-where", "As --where, for the open orders.", "TEST")
    ] = None
    open_sheet: Annotated[str | None, flag("--open-sheet", "The open orders' sheet.", "NAME")] = (
        None
    )


def _keywords(flags: StockFlags | OpenOrderFlags, prefix: str) -> dict[str, object]:
    """Those of `read_stock` or `read_open_orders`."""
    return {name.removeprefix(prefix): value for name, value in vars(flags).items() if value}


@dataclass(frozen=True)
class AimFlags:
    service_level: Annotated[
        float | None,
        flag("--service-level", "In place of costs: periods without a stock-out, 0.95.", "SHARE"),
    ] = None
    lost_sales: Annotated[
        bool, flag("--lost-sales/--backlog", "Whether unmet demand is lost, or waits.")
    ] = True
    gain: Annotated[
        float | None, flag("--gain", "The share of a stock gap that is ordered at once: 1.", "G")
    ] = None
    max_bullwhip: Annotated[
        float | None, flag("--max-bullwhip", "Lower the gain until orders keep to this.", "B")
    ] = None


@dataclass(frozen=True)
class PlanReadingFlags(HistoryFlags):
    in_stock: Annotated[
        str | None, flag("--in-stock", "A yes/no for whether it could be sold.", "COL")
    ] = None


@with_flag_groups
def plan(
    file: HistoryFile,
    stock_flags: StockFlags,
    order_flags: OpenOrderFlags,
    terms: TermFlags,
    aim: AimFlags,
    run: RunFlags,
    reading: PlanReadingFlags,
    stock: StockFile = None,
    open_orders: OpenOrdersFile = None,
    network: NetworkFile = None,
    lead_time: LeadTime = None,
    driver: Drivers = None,
    forecast: ForecastFile = None,
    backtest: Annotated[
        bool, flag("--backtest/--no-backtest", "Test the method on the latest periods.")
    ] = True,
    as_json: Json = False,
    report: Report = None,
) -> None:
    """Forecast each item, and say what to order now.

    Give both costs, or a service level. Columns are detected; flags override.
    """
    from scctrl.advice.plan.aim import Aim
    from scctrl.catalogue.entry_points.plan import planned, result_warnings
    from scctrl.io.stock.for_plan import StockSources
    from scctrl.report.plan_page import plan_page
    from scctrl.series.outcome import outcome_of

    given = vars(terms) | {"lead_time": lead_time}
    numbers = {name: number_or_name(text) for name, text in given.items()}
    numbers["supplier"] = terms.supplier
    drivers = [name for name in driver if name.lower() != "none"] if driver else None
    keywords, wanted = reading.given(), Aim(**vars(aim))
    of_files = _keywords(stock_flags, "stock_"), _keywords(order_flags, "open_")
    sources = StockSources.of(stock, open_orders, keywords, *of_files)
    inputs = [file, stock, open_orders, forecast, network]
    with running(run, inputs, keywords, as_json, report) as options:
        result = planned(
            file, keywords, options, numbers, wanted, sources, drivers, forecast, backtest, network
        )
    outcome = outcome_of(result)
    tested = outcome.job.fitted.backtest
    tables = {
        "frontier": records(result.frontier),
        "backtest": records(tested.comparison) if tested else [],
    }
    if network is None:
        page = plan_page(result)
    else:
        from scctrl.report.depots_page import depots_page

        page = depots_page(result)
        tables["levels"] = records(tested.levels) if tested else []
    if outcome.job.purchases:
        tables["purchases"] = records(result.purchases)
    present(page, outcome, run, as_json, report, **tables)
    for message in result_warnings(result):
        tell(f"Warning: {message}")
