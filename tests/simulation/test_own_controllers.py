import control as ct
import numpy as np
import pytest

import scctrl as sc

INPUTS = ["demand", "inventory", "wip", "last_order"]


def static(function, inputs=INPUTS):
    return sc.NonlinearPolicy(ct.nlsys(None, function, inputs=inputs, outputs=1, dt=1))


def smoothing_twin():
    """OrderUpTo(ExponentialSmoothing(0.3)) at lead time 2, from a demand of 50."""
    return sc.NonlinearPolicy(
        ct.nlsys(
            lambda t, x, u, params: x + 0.3 * (u[0] - 50 - x),
            lambda t, x, u, params: 3 * (50 + x + 0.3 * (u[0] - 50 - x)) - u[1] - u[2],
            inputs=INPUTS,
            outputs=1,
            states=1,
            dt=1,
        )
    )


@pytest.mark.parametrize("signal", ["own", "market"])
def test_it_runs_between_compiled_nodes_like_its_twin(signal):
    runs, demand = [], np.random.default_rng(0).normal(50, 15, (9, 30)).clip(0)
    for rule in (smoothing_twin(), sc.OrderUpTo(sc.ExponentialSmoothing(0.3))):
        middle = sc.Echelon(rule, 2, capacity=70, demand_signal=signal)
        net = sc.chain(sc.Echelon(sc.MinMax(90, 170), 1), middle, sc.Echelon(sc.APIOBPCS(2, 3), 1))
        runs.append(sc.simulate(net, demand, start=50, supply="constrained"))
        system = net.to_nlsys(50, "constrained")
        response = ct.input_output_response(system, np.arange(30), demand[3])
        assert np.allclose(response.outputs[4], runs[-1].orders["echelon_3"][3])
    assert np.allclose(*(run.to_pandas().iloc[:, 1:] for run in runs))
    assert np.allclose(*(run.summary().astype(float) for run in runs))


def test_it_is_asked_once_for_each_period():
    asked = []
    run = sc.simulate(sc.Echelon(static(lambda t, x, u, p: asked.append(t) or t), 0), [1, 2, 3])
    assert run.wip["echelon_1"].tolist() == [0, 1, 2]
    run.summary()
    assert asked == [0, 1, 2]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda t, *_: 1 / (2 - t), "raised ZeroDivision"),
        (lambda t, *_: [1, 1, np.nan][t], "must.*NaN"),
    ],
)
def test_a_failure_names_the_node_and_the_period(rule, message):
    with pytest.raises(sc.ScctrlError, match=f'"shop", in period 3, {message}'):
        sc.simulate(sc.Echelon(static(rule), 1, name="shop"), [5, 5, 5])


def test_wrong_inputs_and_exact_analysis_are_refused():
    with pytest.raises(sc.ScctrlError, match='got "stock"'):
        static(lambda *_: 0, ["stock"])
    with pytest.raises(sc.ScctrlError, match=r"NonlinearPolicy.*simulate"):
        sc.bullwhip(sc.Echelon(smoothing_twin(), 1))
