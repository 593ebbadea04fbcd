"""Demand in whole units, drawn afresh each period."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from scctrl.base.checks import check_number
from scctrl.base.errors import ParameterError
from scctrl.demand.models import ARMA, DemandModel, Source

_LARGEST_STD = 1e5  # draws are looked up in a table of all likely values


class Counts(DemandModel):
    """Exact analysis needs only the variance; simulation and tuning use the whole distribution."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance of demand."""

    @abstractmethod
    def _total(self, periods: int) -> Any:
        """The scipy distribution of the demand in so many periods."""

    @cached_property
    def _sources(self) -> list[Source]:
        return [replace(ARMA(std=self.variance**0.5)._sources[0], counts=self._total(1))]


@dataclass(frozen=True)
class Poisson(Counts):
    """Whole units, from many customers who each rarely buy one.

    Parameters
    ----------
    mean : float
        The mean λ, which is also the variance.

    Examples
    --------
    >>> Poisson(5).variance
    5.0
    """

    mean: float

    def __post_init__(self) -> None:
        check_number("mean", self.mean, 0, _LARGEST_STD**2, exclusive=True)

    @property
    def variance(self) -> float:
        """The variance of demand."""
        return float(self.mean)

    def _total(self, periods: int) -> Any:
        from scipy.stats import poisson

        return poisson(periods * self.mean)


@dataclass(frozen=True)
class NegativeBinomial(Counts):
    """Whole units, with more spread than Poisson demand has.

    Parameters
    ----------
    mean, std : float
        Its mean and standard deviation. The variance must exceed the mean.

    Examples
    --------
    >>> NegativeBinomial(mean=5, std=3).variance
    9.0
    """

    mean: float
    std: float

    def __post_init__(self) -> None:
        check_number("mean", self.mean, 0, exclusive=True)
        check_number("std", self.std, 0, _LARGEST_STD, exclusive=True)
        if not self.mean < self.variance <= _LARGEST_STD * self.mean:
            raise ParameterError(
                f"std must be above √mean = {self.mean**0.5:.6g}, and at most "
                f"{(_LARGEST_STD * self.mean) ** 0.5:.6g}; got {self.std:g}. "
                "At √mean, use Poisson."
            )

    @property
    def variance(self) -> float:
        """The variance of demand."""
        return float(self.std) ** 2

    def _total(self, periods: int) -> Any:
        from scipy.stats import nbinom

        successes = self.mean**2 / (self.variance - self.mean)
        return nbinom(periods * successes, self.mean / self.variance)


def total_demand(model: Counts, periods: int) -> Any:
    """The scipy distribution of the demand in so many periods."""
    return model._total(periods)
