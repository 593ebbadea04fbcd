"""Programs keep working: public_api.json may gain entries, and never lose or change one."""

import inspect
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import typer

import scctrl as sc
from scctrl.cli.app import app

PINNED = Path(__file__).with_name("public_api.json")
SALES = Path(__file__).parent.parent / "examples" / "synthetic_sales.csv"
ORDERS = SALES.with_name("synthetic_orders.csv")
SHOPS = "location,period,sales\n" + "".join(f"shop,{t},{5 + t % 3}\n" for t in range(24))
NETWORK = "location,supplier,lead_time\nshop,depot,0\ndepot,,1\n"


def parameters(function):
    signature = inspect.signature(function)
    bare = [entry.replace(annotation=entry.empty) for entry in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def members(name, value):
    """Our own public attributes of an object, with the signatures of its methods."""
    ours = [kind for kind in type(value).__mro__ if kind.__module__.startswith("scctrl")]
    keys = {key for kind in ours for key in vars(kind)}
    keys |= set() if isinstance(value, sc.Echelon) else set(vars(value))
    found = {key: getattr(value, key) for key in keys if not key.startswith("_")}
    return {
        f"{name}.{k}": parameters(v) if inspect.ismethod(v) else "attribute"
        for k, v in found.items()
    }


def library():
    shop, history = sc.Echelon(sc.APIOBPCS(8, 4), 3), sc.read_history(SALES).head(156)
    net = sc.load_model("pooled-dc")
    results = {
        "stability()": sc.stability(shop),
        "simulate()": sc.simulate(net, periods=9, paths=2, seed=0),
        "local_level()": sc.local_level(history.sales),
        "time_varying_bullwhip()": sc.time_varying_bullwhip(history.sales, history.orders),
        "measure()": sc.measure(history),
        "sweep()": sc.sweep(sc.APIOBPCS, 3, Ta=[1, 2], Ti=4),
        "frontier()": sc.frontier(2, order_weight=[1]),
        "tune()": sc.tune(sc.OrderUpTo, 2, forecast=sc.Mean()),
        "recommend()": sc.recommend(history, 2),
        "plan()": sc.plan(history, 2),
        "tune_network()": sc.tune_network(sc.Echelon(sc.OrderUpTo(sc.Mean()), 1)),
        "symbolic()": sc.symbolic(sc.APIOBPCS, 1, Tw=None),
        "identify()": sc.identify(sc.read_history(ORDERS).head(104), 2),
    }
    blocks = [shop, net, shop.policy, sc.Bowman(0.3), sc.OrderUpTo(sc.Mean()), sc.PP1(), sc.PP2()]
    blocks += [sc.optimal_policy(1), sc.IID(), sc.ARMA(), sc.VAR1(np.zeros((1, 1)))]
    blocks += [sc.LinearForecast(shop), sc.MinMax(1, 2), sc.FixedQuantity(1, 2), sc.BaseStock(1)]
    blocks += [sc.Poisson(1), sc.NegativeBinomial(1, 2), sc.IMA(0.5)]
    return results, {type(block).__name__: block for block in blocks}, net, history


def surface(cli, scratch):
    results, blocks, net, history = library()
    errors = ("ScctrlError", "UnstableWarning")
    found = {n: "class" if n in errors else parameters(getattr(sc, n)) for n in sc.__all__}
    view = sc.explore(net)
    plt.close(view.figure)
    for name, value in (results | blocks | {"explore()": view}).items():
        found |= members(name, value)
    tables = {
        "variances": sc.variances(net),
        "value_of_sharing": sc.value_of_sharing(net),
        "robustness": sc.robustness(sc.APIOBPCS(8, 4), 1, 2),
        "read_history": history,
        "plan().forecast": results["plan()"].forecast,
        "plan().purchases": results["plan()"].purchases,
        "plan().frontier": results["plan()"].frontier,
        "plan().backtest": results["plan()"].backtest(history["item"][0]),
        "identify().fitted": results["identify()"].fitted,
        "simulate().to_pandas": results["simulate()"].to_pandas(),
    }
    found |= {f"{name}() columns": sorted(table) for name, table in tables.items()}
    for name, command in typer.main.get_command(app).commands.items():
        found[f"scctrl {name}"] = sorted(flag for entry in command.params for flag in entry.opts)
    commands = [
        ["analyze", "four-echelon", "--demand", SALES],
        ["simulate", "pp1", "--paths", 2, "--periods", 20],
        ["measure", SALES],
        ["tune", SALES, "--lead-time", 2],
        ["plan", SALES, "--lead-time", 2],
        ["identify", ORDERS],
        ["design", "apiobpcs-guideline", "--set", "Tw=none", "--output", scratch / "tuned.toml"],
        ["explore", "apiobpcs-guideline"],
        ["models"],
    ]
    for command in commands:
        answer = cli(*command, "--json").json
        (rows,) = (answer[key] for key in ("nodes", "items", "models") if key in answer)
        found[f"scctrl {command[0]} --json"] = sorted([*answer, *(f"row.{key}" for key in rows[0])])
    (scratch / "shops.csv").write_text(SHOPS)
    (scratch / "network.csv").write_text(NETWORK)
    answer = cli(
        "plan", "shops.csv", "--item", "location", "--network", "network.csv", "--json"
    ).json
    keys = [f"{table}.{key}" for table in ("items", "levels") for key in answer[table][0]]
    found["scctrl plan --network --json"] = sorted([*answer, *keys])
    return dict(sorted(found.items()))


def test_the_public_surface_is_as_pinned(cli, tmp_path):
    assert surface(cli, tmp_path) == json.loads(PINNED.read_text("utf-8"))


def test_results_show_as_tables_in_jupyter():
    for result in library()[0].values():
        assert isinstance(result._table(), pd.DataFrame)
        assert "<table" in (result._repr_html_() or "") or "aligned" in result._repr_latex_()
        assert "object at 0x" not in repr(result)
