"""`plan`: the orders to place now."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.job import PlanJob
from scctrl.advice.plan.plan import Plan
from scctrl.advice.plan.stock import Stock
from scctrl.advice.plan.terms import InDays, TermSources
from scctrl.base.errors import ParameterError
from scctrl.base.result import Progress
from scctrl.catalogue.dispatch import open_history
from scctrl.catalogue.run_options import WORKER_TIMEOUT, RunOptions
from scctrl.io.forecast_file import read_forecast
from scctrl.io.history.drivers import with_numeric_drivers
from scctrl.io.history.options import as_tuple
from scctrl.io.paths import FilePath
from scctrl.io.stock_file import StockSheet
from scctrl.network.node import Costs
from scctrl.series.durations import days_of
from scctrl.series.outcome import outcome_of

if TYPE_CHECKING:
    from distributed import Client

# One number; numbers by item; or the name of a column of the stock or the history.
ByItem: TypeAlias = float | Mapping[Hashable, float] | pd.Series | str
_USUAL_SERVICE_LEVEL = 0.95


def plan(
    history: pd.DataFrame | FilePath,
    lead_time: ByItem | None = None,
    *,
    stock: pd.DataFrame | FilePath | None = None,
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
        Item, `on_hand`, and `due_1` … `due_L` or one total, `on_order`. Without it there are
        forecasts and levels, but no orders.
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
    options = RunOptions.of(output, client, chunk_rows, progress, worker_timeout)
    given = {"lead_time": lead_time, "min_order": min_order, "batch_size": batch_size}
    given |= {"review_period": review_period, "overdue": overdue, "max_stock": max_stock}
    given |= {"supplier": supplier, "unit_cost": unit_cost, "min_order_value": min_order_value}
    aim = Aim(service_level, lost_sales, gain, max_bullwhip)
    terms = given | _cost_terms(costs)
    result = planned(history, reading, options, terms, aim, stock, drivers, forecast, backtest)
    for message in result_warnings(result):
        warnings.warn(message, stacklevel=2)
    return result


def planned(
    history: Any,
    reading: dict[str, Any],
    options: RunOptions,
    terms: dict[str, Any],
    aim: Aim,
    stock: Any,
    drivers: Sequence[str] | None,
    forecast: Any,
    backtest: bool,
) -> Plan:
    """`terms` has the fields of `TermSources`, with None for what was not given."""
    text_options = {key: reading[key] for key in ("encoding", "decimal") if key in reading}
    sheet = None if stock is None else StockSheet.open(stock, **text_options)
    terms, aim = _with_defaults(terms, aim, sheet)
    in_stock_file = {
        name: column
        for name, term in terms.items()
        if isinstance(term, str) and sheet and (column := sheet.find(term))
    }
    for name in ("lead_time", "review_period", "overdue"):
        is_text = isinstance(terms.get(name), str) and name not in in_stock_file
        if is_text and (days := days_of(terms[name])) is not None:
            terms[name] = InDays(days)
    TermSources(**terms)  # a mistake in a plain number shows before any file is read
    drivers = None if drivers is None else tuple(dict.fromkeys(as_tuple(drivers)))
    if isinstance(history, pd.DataFrame):
        history = with_numeric_drivers(history, drivers or ())
    else:
        columns = {n: t for n, t in terms.items() if isinstance(t, str) and n not in in_stock_file}
        reading = _reading_columns(reading, columns, drivers)
        terms |= {"lead_time": "lead_time"} if "lead_time" in columns else {}

    opened = open_history(history, reading, options, [stock, forecast])
    in_hand = None
    if sheet is not None:
        table, by_item = sheet.by_item(opened.key, in_stock_file.values())
        in_hand = Stock(table, tuple(sheet.notes))
        terms |= {name: by_item[column] for name, column in in_stock_file.items()}
    own = None if forecast is None else read_forecast(forecast, opened.key, **text_options)
    absent_is_zero = opened.absent_is_zero
    job = PlanJob(TermSources(**terms), aim, in_hand, drivers, own, backtest, absent_is_zero)
    return Plan(opened.run(job))


def result_warnings(result: Plan) -> list[str]:
    return outcome_of(result).job.fitted.warnings


def _cost_terms(costs: Any) -> dict[str, Any]:
    if costs is None:
        return {"holding": None, "shortage": None}
    if isinstance(costs, pd.DataFrame):
        costs = (costs.set_index("item") if "item" in costs else costs).to_dict("series")
    given = dict(vars(costs)) if isinstance(costs, Costs) else costs
    if not isinstance(given, Mapping):
        raise ParameterError(f"costs must be Costs(holding=…, shortage=…); got {costs!r}.")
    terms = {name: given.get(name, 0.0) for name in ("holding", "shortage")}
    for name, value in given.items():
        if name not in terms and not (isinstance(value, int | float) and value == 0):
            raise ParameterError(
                f'plan weighs holding against shortage costs, and cannot use "{name}". For fewer '
                "orders give a min_order, and for calmer ones a gain."
            )
    return terms


def _with_defaults(
    terms: dict[str, Any], aim: Aim, sheet: StockSheet | None
) -> tuple[dict[str, Any], Aim]:
    """What was not given may stand in the stock's columns of the same name."""
    columns = {"min_order": "min_order", "batch_size": "batch_size"}
    if aim.service_level is None:
        columns |= {"holding": "holding_cost", "shortage": "shortage_cost"}
    found = {name: column for name, column in columns.items() if sheet and sheet.find(column)}
    terms = found | {name: term for name, term in terms.items() if term is not None}
    priced = {"holding", "shortage"} & terms.keys()
    if priced and aim.service_level is not None:
        raise ParameterError("Give either costs or a service level, not both.")
    if len(priced) == 1:
        raise ParameterError("Give both a holding cost and a shortage cost.")
    if not priced:
        level = aim.service_level or _USUAL_SERVICE_LEVEL
        # The backtest is priced with the costs for which that level is the cheapest.
        aim, terms = (
            replace(aim, service_level=level),
            terms | {"holding": 1.0, "shortage": level / (1 - level)},
        )
    return {"lead_time": "lead_time", "min_order": 0.0, "batch_size": 0.0} | terms, aim


def _reading_columns(
    reading: dict[str, Any], columns: dict[str, str], drivers: tuple[str, ...] | None
) -> dict[str, Any]:
    """Have the reader bring the drivers, and the columns that hold terms by item."""
    wanted = [*(["auto"] if drivers is None else drivers)]
    wanted += [column for name, column in columns.items() if name != "lead_time"]
    lead_time = {}
    if "lead_time" in columns:
        lead_time["lead_time"] = (
            "auto" if columns["lead_time"] == "lead_time" else columns["lead_time"]
        )
    return reading | lead_time | {"drivers": wanted}
