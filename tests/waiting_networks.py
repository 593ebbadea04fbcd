"""Small networks for tuning under constrained supply, and a plain loop over a depot and shops."""

import numpy as np

import scctrl as sc

UNTUNED = sc.BaseStock(10)


def series(demand, lead_times, holding, shortage, levels=None, **shop):
    """The shop comes first. `levels` are on echelon stock."""
    net = sc.Network(demand)
    for place, (lead_time, cost) in enumerate(zip(lead_times, holding, strict=True)):
        options = {"costs": sc.Costs(cost, 0 if place else shortage), **({} if place else shop)}
        policy = sc.BaseStock(levels[place]) if levels else UNTUNED
        signal = "echelon" if levels else "own"
        net.add(f"stage {place}", policy, lead_time, stock_signal=signal, **options)
    return net


def tree(means, lead_times=(1, 3), holding=0.4, shortage=9, sells=None, shop=None, depot=None):
    """A shop for each mean, with a holding cost of 1. The depot has a market if it `sells`."""
    markets = {f"market {n}": sc.Poisson(mean) for n, mean in enumerate(means)}
    own_market = {"counter": sc.Poisson(sells)} if sells else {}
    net = sc.Network(markets | own_market)
    for n, market in enumerate(markets):
        options = {"policy": UNTUNED, "costs": sc.Costs(1, shortage), **(shop or {})}
        net.add(f"shop {n}", lead_time=lead_times[0], serves=market, **options)
    options = {"policy": UNTUNED, "costs": sc.Costs(holding, shortage if sells else 0)}
    options |= depot or {}
    net.add("depot", lead_time=lead_times[1], serves=[*net.nodes, *own_market], **options)
    return net


def tuned(net, **options):
    return sc.tune_network(net, supply="constrained", **options)


def levels_of(result):
    return [policy.level for policy in result.policies.values()]


def simulated_cost(net, paths=512):
    run = sc.simulate(net, periods=1100, paths=paths, seed=1, supply="constrained")
    return run.summary(warmup=100).total_cost.sum()


def loop_costs(levels, means, lead_times=(1, 3), holding=0.4, shortage=9, sells=0, paths=64):
    """The cost of `tree` under each row of echelon levels, all on the same demand.

    Each node reorders what was sold. The depot shares its stock in proportion to what it owes.
    """
    periods, warmup = 420, 20
    demand = np.random.default_rng(0).poisson([*means, sells], (periods, paths, len(means) + 1))
    levels = np.array(levels, float).T[:, :, None].repeat(paths, axis=2)
    shops, depot = levels[:-1], levels[-1] - levels[:-1].sum(axis=0)
    owed = np.zeros((len(levels), *depot.shape))
    to_shops, to_depot, cost = [0] * (lead_times[0] + 1), [0] * (lead_times[1] + 1), 0
    for period, sold in enumerate(demand.transpose(0, 2, 1)[:, :, None]):
        shops = shops + to_shops.pop(0) - sold[:-1]
        depot, owed = depot + to_depot.pop(0), owed + sold
        shipped = owed * np.clip(depot / np.maximum(owed.sum(axis=0), 1e-9), 0, 1)
        depot, owed = depot - shipped.sum(axis=0), owed - shipped
        to_shops.append(shipped[:-1])
        to_depot.append(sold.sum(axis=0))
        if period >= warmup:
            cost += np.maximum(shops, -shortage * shops).sum(axis=0)
            cost += holding * np.maximum(depot, 0) + (shortage * owed.sum(axis=0) if sells else 0)
    return cost.mean(axis=1) / (periods - warmup)
