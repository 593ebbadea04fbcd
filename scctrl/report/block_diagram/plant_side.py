"""The lower half of a diagram: from the order and the demand to what a rule can see."""

import textwrap
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scctrl.linear import polynomials as poly
from scctrl.network.lead_times import LeadTimeSystem, in_words
from scctrl.network.node import Node, is_disrupted, plant_of
from scctrl.network.plant import Plant
from scctrl.policies.rule import INVENTORY, LAST_ORDER, WIP
from scctrl.report.block_diagram.grid import Block, Cell, Column, Diagram, Junction, Name, Row
from scctrl.report.block_diagram.transfer import Transfer, cleaned

_CHANCES_WIDTH, _CHANCES_LINES = 24, 3  # keep a drawn lead time's box as small as a formula's


def add_plant(
    diagram: Diagram, node: Node, order: Cell, demand: Cell, read: Collection[int]
) -> dict[int, Cell]:
    """Returns where each of the signals that the rule has `read` can be taken from."""
    plant, signals = plant_of(node), {}
    if WIP in read or LAST_ORDER in read:
        order = diagram.lead(order, (Row.LAST_ORDER, Column.ORDER))
        delay = Block.of(Transfer.gain(1, delay=1), "Last order", in_plant=True)
        last_order = diagram.lead(order, (Row.LAST_ORDER, Column.PIPELINE), delay)
        if LAST_ORDER in read:
            last_order = diagram.lead(last_order, (Row.LAST_ORDER, Column.LAST_ORDER))
            name = Name("last order")
            signals[LAST_ORDER] = diagram.lead(last_order, (Row.LEVELS, Column.LAST_ORDER), name)
    receipts = diagram.lead(order, (Row.PLANT, Column.PIPELINE), _pipeline(node, plant))
    if WIP in read:
        receipts = diagram.lead(receipts, (Row.PLANT, Column.WIP))
        signals[WIP] = _add_wip(diagram, last_order, receipts)
    net_demand = _add_returns(diagram, plant, demand)
    if plant.same_period and INVENTORY in read:
        net_demand = diagram.lead(net_demand, (Row.PLANT, Column.SIDE_INPUT))
    stock = _add_stock(diagram, node, receipts, net_demand)
    if INVENTORY in read:
        inventory = diagram.lead(stock, (Row.LEVELS, Column.INVENTORY), Name("inventory"))
        signals[INVENTORY] = _add_count(diagram, node, inventory, net_demand)
    else:
        diagram.lead(stock, (Row.LEVELS, Column.YIELD), Name("inventory", is_output=True))
    return signals


def _pipeline(node: Node, plant: Plant) -> Block:
    if plant.same_period:
        return Block.of(Transfer.gain(1), "Delivery", "same period", in_plant=True)
    remarks = ["may be disrupted"] if is_disrupted(node) else []
    if not plant.is_drawn:
        return Block.of(_receipts(node, plant), "Pipeline", *remarks, in_plant=True)
    chances = f"L = {in_words(node.lead_time)}".replace(" (", "\N{NO-BREAK SPACE}(")
    lines = textwrap.wrap(chances, _CHANCES_WIDTH, max_lines=_CHANCES_LINES, placeholder=" …")
    remarks = ["drawn for each order:", *lines, *remarks]
    return Block("Pipeline", "z^{-(L+1)}", tuple(remarks), in_plant=True)


def _receipts(node: Node, plant: Plant) -> Transfer:
    """What was ordered a period ago, less the growth of what the pipeline holds."""
    if isinstance(node.lead_time, LeadTimeSystem) and node.lead_time.as_lag:
        mean, stages = node.lead_time.as_lag
        held = mean / (stages + mean)
        return Transfer(np.array([0, (1 - held) ** stages]), np.array([1, -held]), stages)
    spread = Transfer.of(plant.pipeline.spread)
    top = poly.add(poly.shift(spread.bottom[:, None]), -poly.difference(spread.top[:, None]))
    return replace(spread, top=cleaned(poly.shift(top, plant.pipeline.delay)[:, 0]))


def _add_wip(diagram: Diagram, last_order: Cell, receipts: Cell) -> Cell:
    change = diagram.lead(last_order, (Row.LAST_ORDER, Column.WIP), Junction())
    diagram.lead(receipts, change, sign=-1)
    on_order = Block.of(Transfer.accumulator(), "On order", in_plant=True)
    wip = diagram.lead(change, (Row.STOCKS, Column.WIP), on_order)
    return diagram.lead(wip, (Row.LEVELS, Column.WIP), Name("wip"))


def _add_returns(diagram: Diagram, plant: Plant, demand: Cell) -> Cell:
    """Returns the demand that is left."""
    if not plant.returns:
        return demand
    ages, shares = zip(*plant.returns, strict=True)
    block = Block.of(Transfer(np.bincount(ages, shares).astype(float)), "Returns", in_plant=True)
    demand = diagram.lead(demand, (Row.LAST_ORDER, Column.INPUT))
    returned = diagram.lead(demand, (Row.LAST_ORDER, Column.RETURNS), block)
    net = diagram.lead(demand, (Row.PLANT, Column.RETURNS), Junction())
    diagram.lead(returned, net, sign=-1)
    return diagram.lead(net, (Row.PLANT, Column.NET_DEMAND), Name("net demand"))


def _add_stock(diagram: Diagram, node: Node, receipts: Cell, net_demand: Cell) -> Cell:
    usable = diagram.lead(receipts, (Row.PLANT, Column.RECEIPTS), Name("receipts"))
    if node.yield_rate != 1:
        share = Block.of(Transfer.gain(node.yield_rate), "Yield", in_plant=True)
        usable = diagram.lead(usable, (Row.PLANT, Column.YIELD), share)
    change = diagram.lead(usable, (Row.PLANT, Column.INVENTORY), Junction())
    diagram.lead(net_demand, change, sign=-1)
    if node.lost_sales:
        diagram.notes.append("Unmet demand is lost: in a simulation, the stock stops at 0.")
    caption = "Stock, with decay" if node.decay else "Stock"
    stock = Block.of(Transfer.accumulator(1 - node.decay), caption, in_plant=True)
    return diagram.lead(change, (Row.STOCKS, Column.INVENTORY), stock)


def _add_count(diagram: Diagram, node: Node, stock: Cell, net_demand: Cell) -> Cell:
    """From the closing inventory to the stock that the rule counts."""
    if node.policy.same_period:  # it counts before its own order arrives
        opening = Block.of(Transfer.gain(1 - node.decay, delay=1), "Opening stock", in_plant=True)
        stock = diagram.lead(stock, (Row.CARRY_OVER, Column.INVENTORY), opening)
        stock = diagram.lead(stock, (Row.DEDUCTION, Column.INVENTORY), Junction())
        diagram.lead(net_demand, stock, sign=-1)
    if node.stock_signal == "echelon":
        stock = diagram.lead(stock, (Row.ECHELON_SUM, Column.INVENTORY), Junction())
        diagram.lead(diagram.input((Row.ECHELON_SUM, Column.SIDE_INPUT), "stock below"), stock)
        stock = diagram.lead(stock, (Row.ECHELON_NAME, Column.INVENTORY), Name("echelon stock"))
    return stock
