"""How far each slider reaches, and where a drag can stop."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from scctrl.base.checks import MAX_LEAD_TIME, Array
from scctrl.design.settings import Kind, Setting
from scctrl.policies.apiobpcs import APIOBPCS
from scctrl.policies.bowman import Bowman
from scctrl.policies.order_up_to import OrderUpTo
from scctrl.policies.production_plans import PP2
from scctrl.policies.rule import Policy

LINEAR_WIDTH = 0.5  # a wide track is logarithmic above about this, and still reaches 0
_WIDE = 100  # a track that ends here or beyond, and this many times its start, is wide
_STOPS = 250  # about one to a pixel
_PAST_INSTABILITY = 2.5  # feedback on the inventory position turns unstable at a gain of 2
_ROOM = 4  # with no declared range, a track ends at this many times the given value
_LONGEST_USUAL_LEAD_TIME = 12
# `tune` searches only where a rule is of use. A slider should also show where it breaks.
_BUILT_IN: dict[type[Policy], dict[str, tuple[float, float]]] = {
    APIOBPCS: {"Ta": (0, _WIDE), "Ti": (0.3, _WIDE), "Tw": (0.3, _WIDE)},
    Bowman: {"beta": (0, _PAST_INSTABILITY), "gamma": (0, _PAST_INSTABILITY)},
    OrderUpTo: {"gain": (0, _PAST_INSTABILITY)},
    PP2: {"alpha": (-2, 1)},
}


@dataclass(frozen=True, eq=False)
class Track:
    """`stops` are round numbers in order, so that a saved model reads well."""

    stops: Array
    is_wide: bool = False


def setting_track(policy: Policy, name: str, setting: Setting, given: float | None) -> Track | None:
    """None where neither a declared range nor a finite value gives it a scale."""
    if setting.kind is Kind.SWITCH:
        return Track(np.array([0.0, 1.0]))
    held = [] if given is None or not math.isfinite(given) else [given]
    span = _BUILT_IN.get(type(policy), {}).get(name, setting.search_range)
    if span is None and not held:
        return None
    if span is None:
        reach = max(_ROOM * abs(held[0]), _PAST_INSTABILITY)
        return _even(-reach if held[0] < 0 else 0, reach, held, setting.kind is Kind.WHOLE)
    low, high = min([span[0], *held]), max([span[1], *held])
    if setting.kind is Kind.REAL and low >= 0 and high >= _WIDE * max(low, 1):
        return _wide(low, high, held)
    return _even(low, high, held, setting.kind is Kind.WHOLE)


def lead_time_track(given: float, shortest: int, whole: bool) -> Track:
    longest = min(max(math.ceil(2 * given), _LONGEST_USUAL_LEAD_TIME), MAX_LEAD_TIME)
    return _even(shortest, longest, [given], whole)


def _even(low: float, high: float, held: list[float], whole: bool) -> Track:
    locator = MaxNLocator(_STOPS, steps=[1, 2, 5, 10])
    stops = np.array([float(f"{stop:.10g}") for stop in locator.tick_values(low, high)])
    stops = np.unique([low, *stops, high])
    stops = stops.round() if whole else stops
    return Track(np.union1d(stops[(low <= stops) & (stops <= high)], held))


def _wide(low: float, high: float, held: list[float]) -> Track:
    start, end = np.arcsinh(np.array([low, high]) / LINEAR_WIDTH)
    spaced = LINEAR_WIDTH * np.sinh(np.linspace(start, end, _STOPS))
    stops = np.clip([float(f"{stop:.2g}") for stop in spaced], low, high)
    return Track(np.union1d(stops, [low, high, *held]), is_wide=True)
