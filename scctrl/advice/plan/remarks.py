"""What a person should look at: what cannot be known, and what looks odd."""

from __future__ import annotations

import numpy as np

from scctrl.advice.plan import tuning
from scctrl.advice.plan.decision import Decision
from scctrl.advice.plan.grid import Grid
from scctrl.base.checks import Mask
from scctrl.forecasting.forecaster import Forecasts
from scctrl.forecasting.rhythm import Rhythm
from scctrl.forecasting.table import SalesTable
from scctrl.series.grids import periods_since

NO_STOCK, NO_HISTORY = "No stock figure, so no order.", "No sales history, so no order."
NO_TERMS = "No lead time or cost, so no order."
NO_DRIVER = "A driver has no future value; its usual one was taken."
NOT_FORECAST = "Not in your forecast; ours was used."
STRAY_ROW = "A row is dated after the history's end, and was left out."
OVERDUE = "An open order is long overdue, and was left out: chase it, or cancel it."
COMES_LATER = "An open order is due after the covered periods, and was not counted."
NO_UNIT_COST = "No unit cost, so its value is unknown."
STOPPED = "It is not selling."


def named_in_notes(grid: Grid) -> dict[str, str]:
    """The remarks whose items the plan's notes name, each with a hidden column to mark them."""
    named = [NO_STOCK, NO_HISTORY, NO_TERMS, NO_DRIVER, NOT_FORECAST, OVERDUE]
    named += map(out_of_range, grid.drivers)
    return {remark: f"_remark_{place}" for place, remark in enumerate(named)}


def out_of_range(driver: str) -> str:
    return f'The driver "{driver}" is planned outside the range seen, and was held to it.'


def about_stopped(table: SalesTable, rhythm: Rhythm, needed: Mask) -> dict[str, Mask]:
    """For items that get no forecast, though they may not have ended."""
    a_year_before = table.periods + np.arange(table.horizon) - rhythm.year
    inside = (a_year_before >= 0) & (a_year_before < table.periods)
    sold_then = (table.sales[:, a_year_before[inside]] > 0) & needed[:, inside]
    # An item that sold on into the last half year has no short season.
    silent = periods_since(table.sales > 0)[:, -1]
    absent = periods_since(table.reported)[:, -1]
    return {
        "Its rows have stopped: has it ended?": (absent >= rhythm.pace.pause)
        & (absent < rhythm.year),
        "It sold at this time last year: is it seasonal?": sold_then.any(axis=1)
        & (2 * silent >= rhythm.year),
    }


def about_history(table: SalesTable, forecasts: Forecasts, rhythm: Rhythm) -> dict[str, Mask]:
    prior, parts, known = tuning.FLAGS, forecasts.latest, ~np.isnan(table.sales)
    latest, kept = table.sales[:, -1], parts.cleaned[:, -1]
    lately, is_new = np.s_[:, -prior.lately :], known.sum(axis=1) < prior.few_periods
    age = np.logical_or.accumulate(table.reported, axis=1).sum(axis=1)
    rows = (table.reported | ~np.isnan(parts.cleaned))[:, -rhythm.pace.recent :].sum(axis=1)
    is_sparse = 2 * rows < np.minimum(age, rhythm.pace.recent)
    # The forecasts fade in a silence, so they are summed over all of it.
    age_of_forecast = np.arange(parts.expected.shape[1])[::-1]
    in_silence = age_of_forecast < periods_since(table.sales > 0)[:, -1:]
    missed = np.nansum(parts.expected * in_silence, axis=1)
    changed_at = parts.breaks.unaware_until[:, -1] + 1
    return {
        "A new item: it leans on the catalogue.": is_new,
        "Too few sales to know its rate.": ~is_new
        & ((table.sales > 0).sum(axis=1) <= prior.few_sales),
        "Out of stock or unreported lately.": np.isnan(parts.cleaned[lately]).all(axis=1),
        "Most periods have no row: if nothing was sold in them, use --missing zero.": is_sparse,
        "No sales lately: is it out of stock?": (table.sales[lately] == 0).all(axis=1)
        & (missed >= prior.expected_lately + table.lump[:, -1]),
        "The latest sales were taken for a one-off.": (latest > prior.one_off * kept)
        | (latest < kept / prior.one_off),
        "Its sales have just moved to a new level: will that last?": (changed_at > 0)
        & (changed_at > table.periods - prior.lately),
    }


def about_inputs(
    grid: Grid, table: SalesTable, forecasts: Forecasts, needed: Mask
) -> dict[str, Mask]:
    """`needed` is by item and step: the periods up to the last covered one."""

    def when_needed(holds: Mask) -> Mask:
        return np.asarray((holds & needed).any(axis=1))

    ahead, parts = np.s_[:, grid.periods : grid.periods + grid.horizon], forecasts.latest
    # A promotion that is not announced does not happen; any other driver must be given.
    required = [k for k, name in enumerate(grid.drivers) if name != "promotion"]
    is_blank = np.asarray(np.isnan(table.drivers[ahead][:, :, required]).any(axis=2))
    is_given, bias = when_needed(parts.is_given[:, -1]), parts.bias_factor[:, -1] - 1
    return {
        NO_DRIVER: when_needed(is_blank),
        **{
            out_of_range(name): when_needed(driver.out_of_range[ahead]) & ~is_given
            for name, driver in zip(grid.drivers, parts.drivers, strict=True)
        },
        NOT_FORECAST: ~is_given & (grid.given is not None),
        "Your forecast has run above sales; the safety stock allows for that.": is_given
        & (bias < -tuning.FLAGS.bias),
        "Your forecast has run below sales; the safety stock allows for that.": is_given
        & (bias > tuning.FLAGS.bias),
    }


def about_amounts(table: SalesTable, rhythm: Rhythm, decision: Decision) -> dict[str, Mask]:
    prior, rounding = tuning.FLAGS, table.is_counted[:, -1]
    mean, needed, cover = decision.mean, decision.needed, decision.now.terms.cover
    periods = np.maximum(cover.review_period if decision.now.aim.lost_sales else cover.end, 1)
    reach = max(rhythm.year + table.horizon, rhythm.pace.recent)
    too_much = prior.large_order * decision.largest_sale(table.sales[:, -reach:]) + rounding
    is_held_down = decision.run.held_back[:, 0] > 0
    goes_without = (decision.asked == 0) & (decision.run.wanted[:, 0] > rounding) & ~is_held_down
    goes_without &= decision.run.stockout_chance[:, 0] > prior.going_without
    return {
        "It will probably run out before the order arrives.": decision.shortfall
        > np.maximum(prior.shortfall * decision.demand / cover.end, rounding),
        "The ceiling on stock holds the order down.": is_held_down & (decision.asked > 0),
        "The ceiling on stock leaves no room for the smallest order.": is_held_down
        & (decision.asked == 0),
        "A pack or the minimum costs more to hold than the sales that it saves.": goes_without,
        "The forecast is over twice any period's recent sales.": (mean * needed).max(axis=1)
        > too_much,
        "The order is over twice any period's recent sales.": decision.order > too_much * periods,
    }
