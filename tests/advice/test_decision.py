"""The ordering decision under a known distribution, against published and simulated costs."""

import numpy as np
import pytest
from histories import poisson, tidy
from scipy import stats

from scctrl.advice.plan.aim import Aim
from scctrl.advice.plan.replay import Replay
from scctrl.advice.plan.terms import TermSources
from scctrl.forecasting.distribution import Demand, Shape
from scctrl.series.grids import ahead
from scctrl.series.panel import History


def replay(sales, mean, variance, lead_time, shortage, lost_sales=True, later=None, **others):
    """`mean` and `variance` are by period, or the same for all; `later` is one mean."""
    periods = sales.shape[1]
    mean, variance = (
        np.nan_to_num(ahead(np.broadcast_to(each, sales.shape) * 1.0, periods, lead_time + 1))
        for each in (mean, variance)
    )
    correlation = np.full(sales.shape, others.get("correlation", 0.0))
    later = mean if later is None else later + 0 * mean
    demand = Demand.of(mean, np.sqrt(variance), later, correlation, np.ones(sales.shape, bool))
    sources = TermSources(lead_time, 1, shortage, 0, others.get("batch", 0))
    history = History(tidy(sales[:, :1]))
    terms = sources.of_items(next(history.batches()), history.calendar)
    return Replay(sales, demand, Shape.as_assumed(), terms, Aim(None, lost_sales, None, None))


def cost(*arguments, **options):
    periods = replay(*arguments, **options)
    run = periods.play(1.0)
    return (np.maximum(run.stock, 0) + periods.terms.shortage[0] * run.short)[:, 20:-20].mean()


@pytest.mark.parametrize(
    ("shortage", "lead_time", "optimal"),
    [(4, 1, 4.041), (4, 2, 4.395), (4, 4, 4.729), (9, 1, 5.438), (9, 2, 6.094), (9, 4, 6.836)],
)
def test_lost_sales_cost_about_zipkins_optimum(shortage, lead_time, optimal):
    assert cost(poisson(5, (40, 1500)), 5, 5, lead_time, shortage) == pytest.approx(
        optimal, rel=0.02
    )


def test_without_the_charge_for_a_surplus_that_stays_lost_sales_cost_more(retune):
    retune("LOTS", stay_by_lead_time=0.0)
    assert cost(poisson(5, (40, 1500)), 5, 5, 4, 4) > 1.04 * 4.729


@pytest.mark.parametrize(("mean", "lead_time"), [(0.05, 4), (0.6, 2), (12, 0), (100, 13), (30, 90)])
@pytest.mark.parametrize("shortage", [1.5, 5, 99])
def test_with_backlogs_the_order_is_the_newsvendors(mean, lead_time, shortage):
    periods = replay(np.zeros((1, lead_time + 2)), mean, mean, lead_time, shortage, False)
    now = Replay(
        periods.sales[:, :1], periods.demand.at(np.s_[:1]), *list(vars(periods).values())[2:]
    )
    run, total = now.play(1.0, np.zeros((1, lead_time + 2))), stats.poisson((lead_time + 1) * mean)
    assert run.order.item() == pytest.approx(
        total.ppf(shortage / (1 + shortage)), abs=0.1 * total.std()
    )
    assert run.stockout_chance.item() == pytest.approx(
        total.sf(run.order.item()), rel=0.2, abs=1e-3
    )


def test_what_a_promotion_leaves_over_is_charged_for_as_long_as_it_stays(retune):
    mean = np.where(np.arange(600) % 30 == 5, 400.0, 10.0)
    sales = np.random.default_rng(0).gamma(4, mean / 4, (20, 600)).round()
    trial = sales, mean, mean**2 / 4, 1, 5, True, 10
    with_it = cost(*trial)
    retune("LOTS", stay_by_excess=0.0)
    assert with_it < 0.7 * cost(*trial)


def test_doubt_about_a_slow_movers_level_is_charged(retune):
    rates = np.repeat([[0.0], [0.4]], 100, axis=0)  # half of them have ended, which only time tells
    mean = np.where(np.arange(80) < 25, 0.2, rates)
    trial = poisson(rates, (200, 80)), mean, 1.2 * mean, 0, 5.5
    with_it = cost(*trial, correlation=0.17)
    retune("LOTS", stay_by_doubt=0.0)
    assert with_it < 0.8 * cost(*trial, correlation=0.17)


@pytest.mark.parametrize("mean", [0.5, 2, 3, 4, 10])
def test_packs_cost_no_more_than_the_best_reorder_point(mean):
    sales, costs = poisson(mean, (30, 1500)), []
    for reorder_point in range(-1, 15):
        stock, total = np.zeros(30), 0.0
        for sold in sales.T:
            stock = stock + 24 * (stock <= reorder_point) - sold
            total, stock = total + np.maximum(stock, -5 * stock).mean(), np.maximum(stock, 0)
        costs.append(total / 1500)
    assert cost(sales, mean, mean, 0, 5, batch=24) < 1.03 * min(costs)
