"""All that a rule is tuned for, apart from demand: its plant and its review period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scctrl.demand.models import DemandModel
from scctrl.design.family import Family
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


def split_keywords(
    kind: type[Policy], keywords: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The policy's settings, and the site's options. A setting of the same name wins."""
    settings = {name: value for name, value in keywords.items() if name not in SITE_OPTIONS}
    own = Family(kind, settings).settings if len(settings) < len(keywords) else {}
    options = {n: v for n, v in keywords.items() if n in SITE_OPTIONS and n not in own}
    return {name: value for name, value in keywords.items() if name not in options}, options
