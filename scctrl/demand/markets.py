"""The markets of a network, whichever way their demand was described."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scctrl.base.errors import ParameterError
from scctrl.demand.models import IID, DemandModel, Source, scales

Indices = NDArray[np.intp]


class Markets:
    """Names, means and independent sources of demand. A market is known by its position."""

    def __init__(self, demand: Any) -> None:
        self.sources: list[Source]
        if isinstance(demand, DemandModel):
            self.names, self.means, self.sources = demand._names, demand._means, demand._sources
        elif isinstance(demand, Mapping) and demand:
            models = [one_market(f'demand["{name}"]', model) for name, model in demand.items()]
            self.names = [str(name) for name in demand]
            self.means = np.concatenate([model._means for model in models])
            self.sources = [
                replace(model._sources[0], markets=np.array([i])) for i, model in enumerate(models)
            ]
        else:
            raise ParameterError(
                "demand must be a model such as IID, ARMA, Poisson or VAR1, or a mapping from "
                f"market names to models of one market; got {type(demand).__name__}."
            )
        self.index = {name: i for i, name in enumerate(self.names)}
        self.wandering = [int(each.markets[0]) for each in self.sources if each.wanders]
        self.source_of = np.empty(len(self.names), np.intp)
        self.error_sizes = np.empty(len(self.names))
        for number, source in enumerate(self.sources):
            self.error_sizes[source.markets] = scales((source.factor**2).sum(axis=1))
            self.source_of[source.markets] = number

    @property
    def are_in_real_units(self) -> bool:
        """Whether demand is seldom negative. If not, the model stands for deviations."""
        return all(
            source.counts is not None
            or (self.means[source.markets] >= 2 * np.sqrt(source.covariance.diagonal())).all()
            for source in self.sources
        )

    def source(self, market: str) -> Source:
        return self.sources[self.source_of[self.index[market]]]

    def row(self, market: str) -> int:
        """The market's position within its source."""
        return int(np.searchsorted(self.source(market).markets, self.index[market]))

    def split(self, markets: Indices) -> list[tuple[Source, Indices]]:
        """The sources among some sorted markets, each with its positions among them."""
        labels = self.source_of[markets]
        order = np.argsort(labels, kind="stable")
        parts = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
        return [(self.sources[labels[part[0]]], part) for part in parts]

    def total_variance(self, markets: Indices) -> float:
        """The variance of the summed demand of some sorted markets."""
        first = self.sources[self.source_of[markets[0]]]
        if len(markets) == len(first.markets) == 1:
            return first.variance
        result = 0.0
        for source, positions in self.split(markets):
            rows = np.searchsorted(source.markets, markets[positions])
            result += source.covariance[rows[:, None], rows].sum()
        return float(result)


def one_market(name: str, demand: Any) -> DemandModel:
    """Require a model of a single market. None is i.i.d. demand of unit variance."""
    if demand is None:
        return IID()
    if not isinstance(demand, DemandModel) or len(demand._names) != 1:
        shown = demand if isinstance(demand, DemandModel) else type(demand).__name__
        raise ParameterError(
            f"{name} must be a model of one market, such as IID() or ARMA(ar=[0.7]); got {shown}."
        )
    return demand


def source_of(model: DemandModel) -> Source:
    """What drives a model of one market, for figures that need its variance."""
    if model._sources[0].wanders:
        raise ParameterError(
            f"{type(model).__name__} demand has no finite variance, nor have the orders that "
            "follow it, so they have no ratio and no best trade-off. variances gives the "
            "inventory's, and simulate the rest."
        )
    return model._sources[0]


def mean_of(model: DemandModel) -> float:
    """The mean of a model of one market."""
    return float(model._means[0])
