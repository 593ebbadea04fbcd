import control as ct
import numpy as np
import pytest
from central import trees
from hypothesis import given
from plant_oracle import Stock

import scctrl as sc


@given(trees())
def test_the_plant_equals_a_plain_loop(tree):
    net, plants = tree
    inputs = np.random.default_rng(0).normal(size=(5, 25))
    flows = dict(zip(["east", "west", *net.nodes], inputs, strict=True))
    expected = []
    for name, node in net.nodes.items():
        stock, levels = Stock(plants[name]), []
        demand = sum(weight * flows[each] for each, weight in node.serves.items())
        for wanted, order in zip(demand, flows[name], strict=True):
            levels.append(stock.open(wanted)[1])
            stock.place(order)
        expected.append(levels)
        flows[name] = np.r_[np.zeros(node.order_delay), flows[name]][:25]
    assert ct.forced_response(net.plant, U=inputs).outputs == pytest.approx(np.array(expected))


def test_signals_and_states_are_named():
    net = sc.Network({"u.k": sc.IID()})
    net.add("shop.1", sc.MinMax(5, 20), 2.5, returns={2: 0.1}, review_period=3, capacity=9)
    net.add("mill", sc.PP1(1))
    plant = net.plant
    assert isinstance(plant, ct.StateSpace) and plant.dt == 1
    assert plant.input_labels == ["u_k", "shop_1_order", "mill_order"]
    assert plant.output_labels == ["shop_1_inventory", "mill_inventory"]
    shop = ["position", "order_1", "order_2", "pipeline_1", "demand_1", "demand_2"]
    assert plant.state_labels == [*(f"shop_1_{n}" for n in shop), "mill_position", "mill_order_1"]
    assert plant.D.tolist() == [[-1, 0, 0], [0, -1, 1]]  # the mill's order counts at once


def test_the_states_hold_what_their_names_say():
    plant = sc.chain(sc.Echelon(sc.BaseStock(0), 3, "shop", returns={2: 0.5})).plant
    run = ct.forced_response(plant, U=[[1, 2, 3, 4, 0], [10, 20, 30, 40, 0]])
    position = 100 - 10 + 0.5 * (1 + 2)
    assert run.states[:, -1].tolist() == [position, 40, 30, 20, 4, 3]


def test_what_has_no_plant_is_refused():
    with pytest.raises(sc.ScctrlError, match="no nodes"):
        _ = sc.Network().plant
    with pytest.raises(sc.ScctrlError, match=r'"shop" has a random lead_time.*fixed lead time'):
        _ = sc.chain(sc.Echelon(sc.BaseStock(0), {1: 0.5, 3: 0.5}, "shop")).plant
    clash = sc.Network({"shop_position": sc.IID()})
    clash.add("shop", sc.BaseStock(0), 1)
    with pytest.raises(sc.ScctrlError, match='Two signals would be named "shop_position"'):
        _ = clash.plant
    with pytest.raises(sc.ScctrlError, match="size limit"):
        _ = sc.chain(*[sc.Echelon(sc.BaseStock(0), 900)] * 9).plant
