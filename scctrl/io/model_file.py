"""Model files: a network as TOML. docs/model-files.md describes the format."""

import codecs
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, fields
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import tomli_w

from scctrl.base.errors import ModelError, ScctrlError, suggest
from scctrl.io.atomic import write_text
from scctrl.io.bundled import bundled_models
from scctrl.io.model_tables import check_keys, from_table, plain, to_table
from scctrl.io.model_versions import FORMAT_VERSION, earliest_version
from scctrl.io.paths import FilePath, local_path
from scctrl.network.chain import as_network, compile_network
from scctrl.network.echelon import Echelon
from scctrl.network.lead_times import LeadTimeSystem
from scctrl.network.network import MAX_NODES, Network
from scctrl.network.node import Costs, Node

MAX_BYTES = 64 * 2**20
_TOP_KEYS = ("version", "name", "description", "demand", "markets", "node")
_NODE_KEYS = [entry.name for entry in fields(Node)]


def load_model(model: FilePath) -> Network:
    """Open a model file, or a bundled model by its name.

    Examples
    --------
    >>> list(load_model("four-echelon").nodes)
    ['retailer', 'wholesaler', 'distributor', 'factory']
    """
    path = model_path(model)
    try:
        return _network(_document(path), path.stem)
    except ScctrlError as error:
        raise ModelError(f"{model}: {error}") from None


def save_model(net: Network | Echelon, path: FilePath) -> None:
    """Write a network, or one echelon, as a model file that `load_model` opens."""
    network = as_network(net)
    document: dict[str, Any] = {"version": 1, "name": network.name}
    if network.description:
        document["description"] = network.description
    if isinstance(network.demand, Mapping):
        document["markets"] = {
            str(name): to_table("demand", model) for name, model in network.demand.items()
        }
    else:
        document["demand"] = to_table("demand", network.demand)
    document["node"] = [
        _node_table(node) for node in compile_network(network, exact=False).nodes.values()
    ]
    document["version"] = earliest_version(document)
    write_text(path, tomli_w.dumps(document))


def model_path(model: FilePath) -> Path:
    bundled = bundled_models()
    if os.path.isfile(path := local_path(model)):
        return path
    if isinstance(model, str) and model in bundled:
        return bundled[model]
    raise ModelError(
        f'"{model}" is neither a file nor a bundled model.{suggest(model, bundled)} '
        "`scctrl models` lists the bundled ones."
    )


def _document(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MAX_BYTES:
        raise ModelError(f"the size limit of a model file is {MAX_BYTES // 2**20} MB.")
    data = path.read_bytes()
    # Windows editors and shell redirection add byte-order marks, and may write UTF-16.
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ModelError(f"line {line} is not UTF-8 text. Save the file as UTF-8.") from None
    except (ValueError, RecursionError) as error:
        raise ModelError(f"this is not valid TOML: {error}.") from None


def _network(document: dict[str, Any], default_name: str) -> Network:
    version = document.get("version", FORMAT_VERSION)
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        advice = "A later one needs a newer scctrl." if type(version) is int else "Use no quotes."
        raise ModelError(f"version must be from 1 to {FORMAT_VERSION}; got {version!r}. {advice}")
    check_keys("the file", document, _TOP_KEYS, ["version", "node"])
    words = {"name": default_name, "description": ""}
    words |= {key: document[key] for key in words if key in document}
    for key, value in words.items():
        if not isinstance(value, str):
            raise ModelError(f"{key} must be text; got {value!r}.")
    network = Network(_demand(document), **words)
    for table in _downstream_first(document["node"], network.markets):
        try:
            policy = from_table("policy", table.pop("policy"))
            if _names_a_system(table.get("lead_time")):
                table["lead_time"] = from_table("lead_time", table["lead_time"])
        except ScctrlError as error:
            raise ModelError(f'Node "{table["name"]}": {error}') from None
        network.add(policy=policy, **table)
    return network


def _names_a_system(lead_time: object) -> bool:
    """A table of chances has numbers for keys."""
    return isinstance(lead_time, dict) and any(key[:1].isalpha() for key in lead_time)


def _demand(document: dict[str, Any]) -> Any:
    if "markets" not in document:
        return from_table("demand", document["demand"]) if "demand" in document else None
    if "demand" in document or not isinstance(document["markets"], dict):
        raise ModelError("give either one [demand] table, or a [markets.NAME] table a market.")
    return {name: from_table("demand", table) for name, table in document["markets"].items()}


def _downstream_first(tables: Any, markets: list[str]) -> list[dict[str, Any]]:
    if not isinstance(tables, list) or not tables:
        raise ModelError("each node needs its own [[node]] table, with two brackets.")
    if len(tables) > MAX_NODES:
        raise ModelError(f"it has {len(tables):,} nodes; the size limit is {MAX_NODES:,}.")
    nodes: dict[str, dict[str, Any]] = {}
    for number, table in enumerate(tables, start=1):
        name = table.get("name") if isinstance(table, dict) else None
        where = f'node "{name}"' if isinstance(name, str) else f"node {number}"
        check_keys(where, table, _NODE_KEYS, ["name", "policy"])
        if not isinstance(name, str):
            raise ModelError(f"the name of {where} must be text; got {name!r}.")
        if name in nodes:
            raise ModelError(f'the name "{name}" is repeated: a node already has it.')
        if len(markets) == 1:
            table.setdefault("serves", next(reversed(nodes), markets[0]))
        nodes[name] = table

    place = {name: number for number, name in enumerate(nodes)}
    customers = {name: _named_nodes(table.get("serves"), place) for name, table in nodes.items()}
    if all(place[each] < place[name] for name in nodes for each in customers[name]):
        return tables
    try:
        return [nodes[name] for name in TopologicalSorter(customers).static_order()]
    except CycleError as error:
        cycle = " serves ".join(f'"{name}"' for name in reversed(error.args[1]))
        raise ModelError(f"the nodes form a cycle: {cycle}.") from None


def _named_nodes(serves: Any, nodes: Mapping[str, int]) -> list[str]:
    names = serves if isinstance(serves, list | dict) else [serves]
    return [name for name in names if isinstance(name, str) and name in nodes]


def _node_table(node: Node) -> dict[str, Any]:
    table: dict[str, Any] = {"name": node.name}
    if isinstance(node.lead_time, LeadTimeSystem):
        table["lead_time"] = to_table("lead_time", node.lead_time)
    elif not node.policy.same_period:
        table["lead_time"] = plain(node.lead_time)
    table["serves"] = list(node.serves) if set(node.serves.values()) == {1} else dict(node.serves)
    for entry in fields(Node)[_NODE_KEYS.index("order_delay") :]:
        value = getattr(node, entry.name)
        if value != entry.default and isinstance(value, Costs):
            table[entry.name] = {key: plain(cost) for key, cost in asdict(value).items() if cost}
        elif value != entry.default:
            table[entry.name] = plain(value)
    return table | {"policy": to_table("policy", node.policy)}
