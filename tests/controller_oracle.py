"""Any linear controller as a plain loop, and random ones to try. Shares no code with scctrl."""

import dataclasses
import itertools
import keyword
from typing import NamedTuple

import control as ct
import numpy as np
from hypothesis import strategies as st
from plant_oracle import Stock, as_plant, hundredths

import scctrl as sc


class Law(NamedTuple):
    """The inputs are demand, inventory, wip and the last order."""

    A: np.ndarray
    B: np.ndarray
    C: np.ndarray
    D: np.ndarray

    def run(self, plant, demand, loss=0.0, review_period=1):
        """Orders and inventory. `loss` goes missing at the start."""
        state, periods = np.zeros(len(self.A)), itertools.count(1)

        def order(*seen):
            nonlocal state
            wanted, state = self.C[0] @ state + self.D[0] @ seen, self.A @ state + self.B @ seen
            return 0.0 if next(periods) % review_period else float(wanted)

        return Stock(as_plant(plant), -loss).run(order, demand)

    def with_state(self, pole, reads, weight):
        """One more state, fed by `reads` times the inputs, and adding to the order."""
        n = len(self.A)
        A = np.block([[self.A, np.zeros((n, 1))], [np.zeros((1, n)), np.array([[pole]])]])
        return Law(A, np.vstack([self.B, reads]), np.hstack([self.C, [[weight]]]), self.D)

    def rotated(self, seed):
        """The same controller, with every state mixed into every other."""
        Q = np.linalg.qr(np.random.default_rng(seed).normal(size=self.A.shape))[0]
        return Law(Q.T @ self.A @ Q, Q.T @ self.B, self.C @ Q, self.D)

    def in_velocity_form(self):
        """order = last order + the change in what this controller would order."""
        n = len(self.A)
        A = np.block([[self.A, np.zeros((n, 1))], [self.C, np.zeros((1, 1))]])
        D = self.D + np.array([[0, 0, 0, 1]])
        return Law(A, np.vstack([self.B, self.D]), np.hstack([self.C, [[-1]]]), D)

    def as_linear_policy(self):
        return sc.LinearPolicy(ct.ss(*self, dt=1))

    def as_class(self, name, metadata):
        """A policy class whose one setting multiplies the feedthrough."""

        def order(policy, rule):
            inputs = [rule.demand, rule.inventory, rule.wip, rule.last_order]
            states = [rule.state() for _ in self.A]
            for state, own, read in zip(states, self.A, self.B, strict=True):
                rule.update(state, weighted([*own, *read], states + inputs))
            return weighted(self.C[0], states) + getattr(policy, name) * weighted(self.D[0], inputs)

        setting = (name, float, dataclasses.field(default=1.0, compare=False, metadata=metadata))
        return dataclasses.make_dataclass(
            "Generated", [setting], bases=(sc.Policy,), namespace={"order": order}, frozen=True
        )


def weighted(weights, signals):
    return sum(weight * signal for weight, signal in zip(weights, signals, strict=True))


@st.composite
def laws(draw):
    small = st.just(0.0) | hundredths(-0.15, 0.15)
    gain = draw(st.just(0.0) | hundredths(0.1, 0.9) | hundredths(0.1, 2.6))
    direct = [draw(st.just(1.0) | hundredths(0, 2)), -gain, -gain + draw(small), draw(small)]
    law = Law(np.zeros((0, 0)), np.zeros((0, 4)), np.zeros((1, 0)), np.array([direct]))
    kinds = st.sampled_from(["lag", "stock integral", "flow integral", "unread", "unfed", "twin"])
    chosen = draw(st.lists(kinds, max_size=3, unique=True))
    for kind in chosen:
        pole, reads = draw(hundredths(-0.8, 0.9)), [draw(small) for _ in range(4)]
        if kind == "lag":
            law = law.with_state(pole, reads, draw(hundredths(-1, 1)))
        elif kind == "stock integral":
            law = law.with_state(1.0, [0, 1, 0, 0], -draw(hundredths(0.01, 0.1)))
        elif kind == "flow integral":
            law = law.with_state(1.0, [draw(st.sampled_from([1, 2])), 0, 0, -1], 0.05)
        elif kind == "twin":
            law = law.with_state(pole, reads, 0.5).with_state(pole, reads, -0.25)
        else:
            law = law.with_state(pole, reads if kind == "unread" else [0] * 4, kind == "unfed")
    if draw(st.booleans()):
        law = law.in_velocity_form()
    if len(law.A) and draw(st.booleans()):
        return law.rotated(draw(st.integers(0, 99)))
    if draw(st.booleans()):  # a state that diverges, and plays no part
        return law.with_state(1.05, [1, 0, 0, 0], 0.0)
    return law


_ARGUMENTS = {"order", "policy", "demand", "lead_time", "same_period", "decay", "returns"}
field_names = st.sampled_from(["periods", "forecast", "information", "window", "_gain"]) | (
    st.from_regex("[a-z]{1,8}", fullmatch=True).filter(
        lambda name: name not in _ARGUMENTS and not keyword.iskeyword(name)
    )
)
field_metadata = st.sampled_from([{}, {"unit": "weeks"}, {"search": "by hand"}])
