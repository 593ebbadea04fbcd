"""Central controllers designed and closed with python-control alone."""

import control as ct
import numpy as np
from hypothesis import strategies as st
from plant_oracle import plants

import scctrl as sc


def gains(matrix, inputs, outputs, dt=1):
    return ct.ss([], [], [], np.atleast_2d(matrix), dt=dt, inputs=inputs, outputs=outputs)


def regulator(net, phi=0.0, order_weight=1.0):
    """LQ for the sum of all variances. Each market is AR(1), and its demand a further state."""
    plant, markets = net.plant, len(net.markets)
    (by_demand, by_order), (direct, at_once) = (np.hsplit(m, [markets]) for m in (plant.B, plant.D))
    A = np.block([[plant.A, by_demand], [0 * by_demand.T, phi * np.eye(markets)]])
    B, C = np.vstack([by_order, np.zeros((markets, len(net.nodes)))]), np.hstack([plant.C, direct])
    Q, R = C.T @ C, order_weight * np.eye(len(net.nodes)) + at_once.T @ at_once
    gain = ct.dlqr(A, B, (Q + Q.T) / 2, (R + R.T) / 2, C.T @ at_once)[0]
    labels = plant.input_labels
    return gains(-gain, plant.state_labels + labels[:markets], labels[markets:])


def closed_by_hand(net, controller):
    """From the markets to all the orders, and then all the stocks."""
    plant, markets = net.plant, len(net.markets)
    with_states = ct.ss(
        plant.A,
        plant.B,
        np.vstack([plant.C, np.eye(plant.nstates)]),
        np.vstack([plant.D, 0 * plant.B]),
        dt=1,
        inputs=plant.input_labels,
        outputs=plant.output_labels + plant.state_labels,
    )
    signals = {
        "inputs": plant.input_labels[:markets],
        "outputs": plant.input_labels[markets:] + plant.output_labels,
    }
    return ct.ss(ct.interconnect([with_states, controller], check_unused=False, **signals))


def as_nonlinear(linear, seen=None):
    """The same controller, to be called in each period. `seen` gets its inputs by period."""

    def output(t, x, u, params):
        if seen is not None:
            seen[t] = u
        return linear.output(t, x, u)

    update = (lambda t, x, u, params: linear.dynamics(t, x, u)) if linear.nstates else None
    signals = {"inputs": linear.input_labels, "outputs": linear.output_labels}
    return ct.nlsys(update, output, states=linear.nstates or None, dt=1, **signals)


def smoothed(controller, pole):
    """With a lag on each order, so that it has states."""
    count, D = controller.noutputs, (1 - pole) * controller.D
    signals = {"inputs": controller.input_labels, "outputs": controller.output_labels}
    return ct.ss(pole * np.eye(count), D, pole * np.eye(count), D, dt=1, **signals)


@st.composite
def trees(draw, **options):
    """Two shops and a depot, each with any plant. Also gives those plants by node."""
    net = sc.Network({"east": sc.IID(50, 3), "west": sc.IID(30, 2)})
    customers = {"a": "east", "b": "west", "depot": {"a": 1, "b": draw(st.sampled_from([1, 0.5]))}}
    drawn = {name: draw(plants()) for name in customers}
    for name, plant in drawn.items():
        delay = draw(st.integers(0, int(np.flatnonzero(plant.shares)[0])))
        rule = sc.OrderUpTo(sc.Mean(), gain=0.5)
        net.add(name, rule, serves=customers[name], order_delay=delay, **plant.keywords, **options)
    return net, drawn
