"""All that a rule is tuned for, apart from demand: its plant and its review period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from scctrl.base.errors import ParameterError, suggest
from scctrl.demand.models import DemandModel
from scctrl.design.family import Family, is_forecast
from scctrl.network.echelon import Echelon
from scctrl.network.lead_times import LeadTime
from scctrl.network.node import (
    STORE_OPTIONS,
    checked_review_period,
    checked_store,
    lead_time_for,
    plant_for,
)
from scctrl.network.plant import Plant
from scctrl.policies.rule import Policy

SITE_OPTIONS = (*STORE_OPTIONS, "review_period")
_LIKENESS_OF_A_TYPO = 0.8


@dataclass(frozen=True, eq=False)
class Site:
    kind: type[Policy]
    lead_time: LeadTime
    store: Mapping[str, Any]
    review_period: int = 1

    @classmethod
    def checked(
        cls, kind: type[Policy], lead_time: object, review_period: object = 1, **store: object
    ) -> Site:
        period = checked_review_period(review_period)
        return cls(kind, lead_time_for(kind, lead_time), checked_store(**store), period)

    @cached_property
    def plant(self) -> Plant:
        return plant_for(self.kind, self.lead_time, **self.store)

    @property
    def varies_in_time(self) -> bool:
        return self.review_period > 1 or self.plant.is_drawn

    @property
    def options(self) -> dict[str, Any]:
        """The keywords of a node."""
        return {**self.store, "review_period": self.review_period}

    def with_lead_time(self, lead_time: object) -> Site:
        return replace(self, lead_time=lead_time_for(self.kind, lead_time))

    def echelon(self, policy: Policy, demand: DemandModel, safety_stock: float = 0.0) -> Echelon:
        return Echelon(
            policy, self.lead_time, demand=demand, safety_stock=safety_stock, **self.options
        )


@lru_cache(maxsize=256)
def _looks_like_an_option(name: str) -> bool:
    return bool(suggest(name, SITE_OPTIONS, _LIKENESS_OF_A_TYPO))


def split_keywords(
    kind: type[Policy], keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The policy's settings, and the site's options. A setting of the same name wins."""
    alike = [name for name in keywords if _looks_like_an_option(name)]
    # A forecast may go by any name, and says which further settings there are.
    alike = [name for name in alike if not is_forecast(keywords[name])]
    others = {name: value for name, value in keywords.items() if name not in alike}
    own = Family(kind, others).settings if alike else {}
    options = {name: keywords[name] for name in alike if name not in own}
    if typos := sorted(options.keys() - set(SITE_OPTIONS)):
        hint = suggest(typos[0], [*SITE_OPTIONS, *own])
        raise ParameterError(f'{kind.__name__} has no setting "{typos[0]}".{hint}')
    return {name: value for name, value in keywords.items() if name not in options}, options
