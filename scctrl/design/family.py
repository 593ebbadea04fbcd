"""A kind of policy, with some of its settings left open."""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from scctrl.base.errors import ParameterError, suggest
from scctrl.policies.forecasts import ExponentialSmoothing, Forecast
from scctrl.policies.rule import Policy

# Settings that change the number of states, and so cannot be arrays within one controller.
STRUCTURAL = ("lead_time", "periods")


class Family:
    """Gives the policy's settings and its forecast's one flat set of names.

    Attributes
    ----------
    given : the settings that the caller named.
    ranges : where tuning looks for the settings, as their classes declare.
    required : the settings that have no default.
    """

    def __init__(self, policy: Any, settings: Mapping[str, Any]) -> None:
        if not _is_policy_class(policy):
            raise ParameterError(
                f"policy must be a class of policies, such as APIOBPCS; got {policy!r}."
            )
        self.policy: Any = policy
        self.given = dict(settings)
        self._own = {e.name: e for e in fields(policy) if not e.name.startswith("_")}
        if not self._own:
            raise ParameterError(f"{policy.__name__} has no settings to vary.")
        self._forecast: Any = None
        entries = dict(self._own)
        if entries.pop("forecast", None):
            forecast = self.given.pop("forecast", ExponentialSmoothing)
            if isinstance(forecast, Forecast):
                self.given = vars(forecast) | self.given
                forecast = type(forecast)
            if not (isinstance(forecast, type) and issubclass(forecast, Forecast)):
                raise ParameterError(f"forecast must be a forecast or its class; got {forecast!r}.")
            self._forecast = forecast
            entries |= {entry.name: entry for entry in fields(self._forecast)}
        for name in self.given:
            if name not in entries:
                hint = suggest(name, entries, cutoff=0)
                raise ParameterError(f'{policy.__name__} has no setting "{name}".{hint}')
        self.ranges = {
            n: entry.metadata["search"] for n, entry in entries.items() if entry.metadata
        }
        self.required = [name for name, entry in entries.items() if entry.default is MISSING]

    def build(self, settings: Mapping[str, Any]) -> Policy:
        for name in self.required:
            if name not in settings:
                raise ParameterError(f"{self.policy.__name__} needs a value for {name}.")
        own = {name: value for name, value in settings.items() if name in self._own}
        if self._forecast is not None:
            own["forecast"] = self._forecast(**{n: v for n, v in settings.items() if n not in own})
        return self.policy(**own)


def _is_policy_class(policy: Any) -> bool:
    return is_dataclass(policy) and isinstance(policy, type) and issubclass(policy, Policy)
