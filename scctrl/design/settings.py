"""What a class of policies or forecasts declares about its settings."""

import dataclasses
import inspect
import re
import sys
import types
import typing
from dataclasses import dataclass
from enum import Enum, auto
from numbers import Integral, Real
from typing import Annotated, Any

from scctrl.policies.forecasts import Forecast
from scctrl.policies.rule import SEARCH_RANGE

_NO_DEFAULT = inspect.Parameter.empty


class Kind(Enum):
    REAL = auto()
    WHOLE = auto()  # may change the number of states, so it is never an array
    SWITCH = auto()
    FORECAST = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Setting:
    kind: Kind
    default: Any
    search_range: tuple[float, float] | None

    @property
    def required(self) -> bool:
        return self.default is _NO_DEFAULT

    @property
    def is_number(self) -> bool:
        return self.kind in (Kind.REAL, Kind.WHOLE)

    def typed(self, value: float) -> float | int | bool:
        """An entry of an array of floats, as the type that the class declares."""
        if self.kind is Kind.SWITCH:
            return bool(value)
        return int(value) if self.kind is Kind.WHOLE and float(value).is_integer() else float(value)


def declared_settings(block: type) -> dict[str, Setting]:
    """Goes by the constructor, the declared types and `tunable`; never by a name."""
    entries = getattr(block, "__dataclass_fields__", {})
    settings = {}
    for name, parameter in inspect.signature(block).parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            continue
        default, entry = parameter.default, entries.get(name)
        if entry and entry.default_factory is not dataclasses.MISSING:
            default = entry.default_factory()
        annotation = _resolved(parameter.annotation, block)
        kind = Kind.FORECAST if isinstance(default, Forecast) else _kind(annotation)
        declared = entry.metadata.get(SEARCH_RANGE) if entry else None
        settings[name] = Setting(kind, default, declared if _is_range(declared) else None)
    return settings


def _is_range(value: Any) -> bool:
    pair = isinstance(value, tuple | list) and len(value) == 2
    return pair and all(isinstance(end, Real) for end in value)


def _resolved(annotation: Any, block: type) -> Any:
    """Annotations are text under `from __future__ import annotations`."""
    if not isinstance(annotation, str):
        return annotation
    holder = types.SimpleNamespace(__annotations__={"setting": annotation})
    for owner in block.__mro__:
        names = vars(typing) | getattr(sys.modules.get(owner.__module__), "__dict__", {})
        try:
            return typing.get_type_hints(holder, names)["setting"]
        except (NameError, AttributeError, SyntaxError, TypeError):
            continue
    return Forecast if re.search(r"\bForecast\b", annotation) else Any


def _kind(annotation: Any) -> Kind:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return _kind(arguments[0])
    if origin in (typing.Union, types.UnionType):
        kinds = [_kind(each) for each in arguments if each is not type(None)]
        return min(kinds, key=lambda kind: kind.value)
    if isinstance(annotation, dataclasses.InitVar):
        return _kind(annotation.type)
    if annotation in (Any, object, inspect.Parameter.empty):
        return Kind.REAL
    if origin is None and isinstance(annotation, type):
        bases = {bool: Kind.SWITCH, Integral: Kind.WHOLE, Real: Kind.REAL, Forecast: Kind.FORECAST}
        return next((k for base, k in bases.items() if issubclass(annotation, base)), Kind.OTHER)
    return Kind.OTHER
