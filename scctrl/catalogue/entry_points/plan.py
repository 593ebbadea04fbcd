"""`plan`: the orders to place now."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.job import PlanJob
from scctrl.advice.plan.plan import Plan
from scctrl.base.result import Progress
from scctrl.catalogue.dispatch import open_guessing
from scctrl.catalogue.entry_points.plan_mistakes import check_keywords
from scctrl.catalogue.entry_points.plan_terms import WantedTerms, cost_terms
from scctrl.catalogue.run_options import WORKER_TIMEOUT, RunOptions
from scctrl.io.answers import suggests_a_call
from scctrl.io.forecast_file import read_forecast
from scctrl.io.history.drivers import with_numeric_drivers
from scctrl.io.history.options import as_tuple
from scctrl.io.paths import FilePath
from scctrl.io.questions import asking
from scctrl.io.routes import (
    check_depots_are_stocked,
    open_network,
    read_routes,
    terms_in,
    with_depots,
)
from scctrl.io.stock.for_plan import StockSources
from scctrl.io.stock.matching import SalesItems
from scctrl.io.stock.terms import TermValues
from scctrl.series.outcome import outcome_of

if TYPE_CHECKING:
    from distributed import Client

    from scctrl.network.node import Costs

# One number; numbers by item; or the name of a column of the stock or the history.
ByItem: TypeAlias = float | Mapping[Hashable, float] | pd.Series | str


@suggests_a_call
def plan(
    history: pd.DataFrame | FilePath,
    lead_time: ByItem | None = None,
    *,
    stock: pd.DataFrame | FilePath | None = None,
    open_orders: pd.DataFrame | FilePath | None = None,
    network: pd.DataFrame | FilePath | None = None,
    costs: Costs | Mapping[str, ByItem] | pd.DataFrame | None = None,
    service_level: float | None = None,
    lost_sales: bool = True,
    drivers: Sequence[str] | None = None,
    forecast: pd.DataFrame | FilePath | None = None,
    gain: float | None = None,
    max_bullwhip: float | None = None,
    min_order: ByItem | None = None,
    batch_size: ByItem | None = None,
    review_period: ByItem | None = None,
    overdue: ByItem | None = None,
    max_stock: ByItem | None = None,
    supplier: str | Mapping[Hashable, str] | pd.Series | None = None,
    unit_cost: ByItem | None = None,
    min_order_value: ByItem | None = None,
    backtest: bool = True,
    output: FilePath | None = None,
    client: Client | None = None,
    chunk_rows: int | None = None,
    progress: Progress | None = None,
    worker_timeout: float = WORKER_TIMEOUT,
    **reading: Any,
) -> Plan:
    """Forecast every item, and say what to order now.

    Lots are bought while they pay under the distribution of demand. Where no limit binds,
    order = forecast for the period of arrival + gain × (safety stock - projected stock).

    Times, costs, lots and suppliers may each be one value, a mapping by item, or the name of a
    column in the stock or the history. A time is in periods, or a duration such as "10d", "2w" or
    "1m"; a column's heading may give its unit.

    Parameters
    ----------
    history : DataFrame or path
        Item, period and sales; perhaps `in_stock` and drivers. Rows after the last sale, with
        blank sales, carry the drivers that are known ahead.
    lead_time : int or str
        The new order arrives for period lead_time + 1. By default a column "lead_time".
    stock : DataFrame or path, optional
        Item, `on_hand`, and `due_1` … `due_L` or one total, `on_order`; or an export, whose
        columns are detected. To name them, pass what `read_stock` gives. Without it there are
        forecasts and levels, but no orders.
    open_orders : DataFrame or path, optional
        Item, quantity and due, in place of the stock's goods on order; see `read_open_orders`.
    network : DataFrame or path, optional
        A row a location: `location`, its `supplier` or a blank for the outside, `lead_time`, and
        perhaps `product` and further terms, which win over all others. The stock then has rows for
        the depots too, and the orders are shipments and purchases; see docs/depots.md.
    costs : Costs, optional
        `holding` for a unit left at the end of a period, `shortage` for one lost or backlogged.
    service_level : float, optional
        In place of costs: the share of periods that end with no stock-out. 0.95 by default.
    lost_sales : bool
        Unmet demand is lost; or else it waits.
    drivers : list of str, optional
        Columns such as prices and promotions. By default those with values after the last sale.
    forecast : DataFrame or path, optional
        Your own, in place of ours: item, period and mean; or unique_id, ds and one model.
    gain : float, optional
        The share of a stock gap that is ordered at once: 1 by default, less for calmer orders.
    max_bullwhip : float, optional
        In place of `gain`: take the highest that keeps the orders' bullwhip within this.
    min_order, batch_size : float, optional
        Under costs, an order goes to the cheaper side, which may be nothing. Under a service
        level it is rounded up.
    review_period : int or str, optional
        Until the next order, which this one must last. 1 by default.
    overdue : int or str, optional
        An open order that is later than this is not counted on. By default, the lead time.
    max_stock : float, optional
        A ceiling on the expected stock at arrival.
    supplier, unit_cost, min_order_value : optional
        Group and value the orders as `purchases`. One that is below its supplier's minimum is
        filled up, or waits, whichever is cheaper.
    backtest : bool
        Also test the method on the latest periods, for `frontier` and `backtest`.
    output, client, chunk_rows, progress, worker_timeout, **reading
        As for `measure`.

    Examples
    --------
    >>> import pandas as pd
    >>> history = pd.DataFrame({"item": "tea", "period": range(30), "sales": 10})
    >>> stock = pd.DataFrame({"item": ["tea"], "on_hand": 4, "due_1": 10, "due_2": 10})
    >>> plan(history, lead_time=2, stock=stock).orders.to_dict()
    {'tea': 6.0}
    """
    check_keywords(reading)
    options = RunOptions.of(output, client, chunk_rows, progress, worker_timeout)
    given = {"lead_time": lead_time, "min_order": min_order, "batch_size": batch_size}
    given |= {"review_period": review_period, "overdue": overdue, "max_stock": max_stock}
    given |= {"supplier": supplier, "unit_cost": unit_cost, "min_order_value": min_order_value}
    aim = Aim(service_level, lost_sales, gain, max_bullwhip)
    terms = given | cost_terms(costs)
    sources = StockSources.of(stock, open_orders, reading)
    result = planned(
        history, reading, options, terms, aim, sources, drivers, forecast, backtest, network
    )
    for message in result_warnings(result):
        warnings.warn(message, stacklevel=3)
    return result


def planned(
    history: pd.DataFrame | FilePath,
    reading: dict[str, Any],
    options: RunOptions,
    terms: dict[str, Any],
    aim: Aim,
    sources: StockSources,
    drivers: Sequence[str] | None,
    forecast: pd.DataFrame | FilePath | None,
    backtest: bool,
    network: pd.DataFrame | FilePath | None,
) -> Plan:
    """`terms` has the fields of `TermSources`, with None for what was not given."""
    drivers = None if drivers is None else tuple(dict.fromkeys(as_tuple(drivers)))
    inputs, notes = [sources.stock, sources.open_orders, forecast, network], list[str]()
    with asking() as questions:
        files = sources.open(questions)
        export = files.stock if files else None
        lanes = None if network is None else open_network(network, questions, reading)
        wanted = WantedTerms.of(terms, aim, export, None if lanes is None else terms_in(lanes))
        is_file = not isinstance(history, pd.DataFrame)
        if isinstance(history, pd.DataFrame):
            history = with_numeric_drivers(history, drivers or ())
            if lanes and "sales" in history and "item" not in history:
                # Taken as it is, a lone series would lose the name of its location.
                reading = {"sales": "sales"} | reading
        else:
            reading = reading | wanted.reading(drivers)
        with wanted.naming_the_flag(export):
            opened = open_guessing(history, reading, options, questions, inputs, wanted.labels)
        has_key_columns = True
        if isinstance(history, pd.DataFrame):
            wanted.check_columns(history, export)
            has_key_columns = all(name in history for name in opened.key.columns)
        stock, in_stock, routes = None, dict[str, TermValues](), None
        if files or lanes:
            sales = SalesItems(opened.item_names(), opened.key, has_key_columns)
        if lanes:
            routes = read_routes(lanes, sales)
            sales, notes = with_depots(sales, routes), [*routes.reading_notes]
        if files:
            stock, in_stock = files.read(sales, wanted.in_stock)
            notes += wanted.hints(files.stock)
    by_item = wanted.sources(opened, in_stock, is_file, notes)
    own = None
    if forecast is not None:
        own = read_forecast(forecast, opened.key, reading.get("encoding"), reading.get("decimal"))
    inputs_of_job = wanted.aim, stock, drivers, own, backtest, opened.absent_is_zero, tuple(notes)
    if routes is None:
        return Plan(opened.run(PlanJob(by_item, *inputs_of_job)))
    from scctrl.advice.plan.depots.job import NetworkJob
    from scctrl.advice.plan.depots.plan import NetworkPlan

    if stock is not None:
        check_depots_are_stocked(routes, stock)
    by_item = by_item.overridden_by(routes.terms)
    return NetworkPlan(
        opened.run(NetworkJob(by_item, *inputs_of_job, routes=routes, key=sales.key))
    )


def result_warnings(result: Plan) -> list[str]:
    return outcome_of(result).job.fitted.warnings
