"""A kind of policy, with some of its settings left open."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from scctrl.base.errors import ParameterError, suggest
from scctrl.design.settings import Kind, Setting, declared_settings
from scctrl.policies.forecasts import ExponentialSmoothing, Forecast, LinearForecast
from scctrl.policies.linear_policy import LinearPolicy
from scctrl.policies.rule import Policy

_OPAQUE = (LinearForecast, LinearPolicy)


@dataclass(frozen=True)
class _ForecastPart:
    """A forecast or its class, and its settings' own names by their flat ones."""

    template: Forecast | type[Forecast]
    names: dict[str, str]

    def build(self, settings: Mapping[str, Any]) -> Forecast:
        chosen = {own: settings[flat] for flat, own in self.names.items() if flat in settings}
        if isinstance(self.template, type):
            return self.template(**chosen)
        if not chosen:
            return self.template
        kept = {
            own: getattr(self.template, own) for own in self.names.values() if own not in chosen
        }
        return type(self.template)(**kept, **chosen)


class Family:
    """Gives the policy's settings and its forecasts' one flat set of names.

    Where a name stands twice, a forecast's setting goes by FIELD__NAME.

    Attributes
    ----------
    settings : what the classes declare, by flat name.
    given : the values that the caller named.
    """

    def __init__(self, policy: type[Policy], given: Mapping[str, Any]) -> None:
        if not (isinstance(policy, type) and issubclass(policy, Policy)):
            raise ParameterError(
                f"policy must be a class of policies, such as APIOBPCS; got {policy!r}."
            )
        self.policy, self.given = policy, dict(given)
        declared = declared_settings(policy)
        if all(setting.kind is Kind.OTHER for setting in declared.values()):
            raise ParameterError(f"{policy.__name__} has no settings to vary.")
        templates = {
            name: _template(name, self.given.pop(name, setting.default), setting)
            for name, setting in declared.items()
            if setting.kind is Kind.FORECAST or is_forecast(given.get(name))
        }
        self._own = [name for name in declared if name not in templates]
        self.settings = {name: declared[name] for name in self._own}
        self._forecasts = self._add_forecasts(templates)
        for name in self.given:
            if name not in self.settings:
                hint = suggest(name, self.settings, cutoff=0)
                raise ParameterError(f'{policy.__name__} has no setting "{name}".{hint}')

    def build(self, settings: Mapping[str, Any]) -> Policy:
        for name, setting in self.settings.items():
            if setting.required and name not in settings:
                raise ParameterError(f"{self.policy.__name__} needs a value for {name}.")
        own = {name: settings[name] for name in self._own if name in settings}
        forecasts = {name: part and part.build(settings) for name, part in self._forecasts.items()}
        return self.policy(**own, **forecasts)

    def built_from(self, floats: Mapping[str, float], fixed: Mapping[str, Any]) -> Policy:
        """With each float as the type that its setting declares."""
        typed = {name: self.settings[name].typed(value) for name, value in floats.items()}
        return self.build({**fixed, **typed})

    def values_in(self, policy: Policy) -> dict[str, Any]:
        values = {name: getattr(policy, name) for name in self._own}
        for field, part in self._forecasts.items():
            for flat, own in part.names.items() if part else ():
                values[flat] = getattr(getattr(policy, field), own)
        return values

    def _add_forecasts(self, templates: Mapping[str, Any]) -> dict[str, _ForecastPart | None]:
        declared = {field: _forecast_settings(each) for field, each in templates.items()}
        uses = Counter([*self._own, *(name for each in declared.values() for name in each)])
        parts: dict[str, _ForecastPart | None] = {}
        for field, settings in declared.items():
            names = {(own if uses[own] == 1 else f"{field}__{own}"): own for own in settings}
            self.settings |= {flat: settings[own] for flat, own in names.items()}
            template = templates[field]
            parts[field] = None if template is None else _ForecastPart(template, names)
        return parts


def forecasts_of(policy: Policy) -> dict[str, Any] | None:
    """What a `Family` must be given to build this policy again; None if it cannot."""
    declared = declared_settings(type(policy))
    if not _shows_its_settings(policy) or all(s.kind is Kind.OTHER for s in declared.values()):
        return None
    values = {name: getattr(policy, name) for name in declared}
    return {
        name: type(value) if _shows_its_settings(value) else value
        for name, value in values.items()
        if isinstance(value, Forecast)
    }


def _shows_its_settings(block: Any) -> bool:
    declared = declared_settings(type(block))
    return all(hasattr(block, name) for name in declared) and not isinstance(block, _OPAQUE)


def is_forecast(value: Any) -> bool:
    return issubclass(value if isinstance(value, type) else type(value), Forecast)


def _template(name: str, value: Any, setting: Setting) -> Any:
    if setting.required and value is setting.default:
        return ExponentialSmoothing
    if not is_forecast(value) and value is not setting.default:
        raise ParameterError(f"{name} must be a forecast or its class; got {value!r}.")
    return value


def _forecast_settings(template: Any) -> dict[str, Setting]:
    """A ready forecast keeps its own values, unless the caller names others."""
    if template is None:
        return {}
    if isinstance(template, type):
        return declared_settings(template)
    return {
        name: replace(setting, default=getattr(template, name), search_range=None)
        for name, setting in declared_settings(type(template)).items()
        if hasattr(template, name)
    }
