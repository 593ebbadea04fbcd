"""What prices, promotions and the calendar do to sales: a ridge regression for each item, shrunk
toward those of its groups and of the catalogue."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from scctrl.base.checks import Array, Mask
from scctrl.base.tolerances import TINY
from scctrl.forecasting import tuning
from scctrl.forecasting.drivers import Regressors
from scctrl.forecasting.groups import Membership, say_by_rank
from scctrl.series.grids import faded_mean

if TYPE_CHECKING:
    from scctrl.forecasting.effect_kernel import Squares


@dataclass(frozen=True, eq=False)
class EffectEvidence:
    """By item, the normal equations in units of what the regressors leave unexplained."""

    square: Array
    product: Array
    size: Array

    @classmethod
    def of(cls, sales: Array, regressors: Regressors, recent: int) -> EffectEvidence:
        past = regressors.values[:, : sales.shape[1]]
        sums, alone = _squares(sales, regressors, np.zeros(sales.shape), recent)
        # Logs cannot see how deep a zero is. So a strong effect among zeros is fitted again.
        prior, count, guess = tuning.EFFECTS, alone.shape[1], np.einsum("itk,ik->it", past, alone)
        again = ((sales == 0) & (guess < -prior.refitted_below)).any(axis=1)
        if again.any():
            guess = np.clip(guess[again], -prior.largest_log_effect, prior.largest_log_effect)
            theirs = regressors._replace(values=regressors.values[again])
            better, alone[again] = _squares(sales[again], theirs, guess, recent)
            sums.regressors[again], sums.products[again] = better.regressors, better.products
            sums.sales[again] = better.sales
        # Each regressor explains one unit by chance.
        explained = (alone * sums.products).sum(axis=1) - count
        unexplained = np.clip(1 - explained / (sums.sales + 1), prior.least_unexplained, 1)[:, None]
        return cls(sums.regressors / unexplained[:, None], sums.products / unexplained, sums.size)


def _squares(
    sales: Array, regressors: Regressors, guess: Array, recent: int
) -> tuple[Squares, Array]:
    """Each item's sums, and the coefficients that it would have alone."""
    from scctrl.forecasting.effect_kernel import Squares, add_squares

    prior, (items, _, count) = tuning.EFFECTS, regressors.values.shape
    sums = Squares(
        regressors=np.zeros((items, count, count)),
        products=np.zeros((items, count)),
        sales=np.zeros(items),
        size=np.zeros(items),
    )
    recency = (1 - 1 / (prior.memory * recent)) ** np.arange(sales.shape[1])[::-1]
    if count:
        add_squares(np.ascontiguousarray(sales), regressors.values, guess, recency, prior, sums)
    return sums, _ridge(sums.regressors, sums.products, np.zeros(count), regressors.spreads)


@dataclass(frozen=True, eq=False)
class PooledEffects:
    """The catalogue's coefficients, the spread of groups about them, and each group's departure."""

    catalogue: Array
    spread: Array
    departures: list[Array]

    @classmethod
    def fit(
        cls, own: EffectEvidence, regressors: Regressors, groups: list[Membership]
    ) -> PooledEffects:
        say = np.sqrt(say_by_rank(own.size)) * (own.size > 0)

        def pooled(members: Membership, center: Array, spread: Array) -> Array:
            # Members share their shocks, so n of them count as √n.
            share = say / np.sqrt(members.sums(say**2) + TINY)[members.group]
            square = members.sums(own.square * share[:, None, None])
            return _ridge(square, members.sums(own.product * share[:, None]), center, spread)

        prior, none = tuning.EFFECTS, np.zeros(len(regressors.spreads))
        # The prior has heavy tails: an effect that shows in spite of it is given room.
        first_fit = np.abs(pooled(groups[0], none, regressors.spreads)[0])
        spreads = np.hypot(regressors.spreads, prior.room_per_effect * first_fit)
        for bend, straight in regressors.bends.items():
            spreads[bend] += prior.bend_per_effect * first_fit[straight]
        catalogue = pooled(groups[0], none, spreads)[0]
        spread = prior.least_spread + prior.spread_per_effect * np.abs(catalogue)
        return cls(
            catalogue, spread, [pooled(each, catalogue, spread) - catalogue for each in groups[1:]]
        )

    def effect(self, own: EffectEvidence, regressors: Array, groups: list[Membership]) -> Array:
        """The factor on sales, by item and period."""
        prior, pairs = tuning.EFFECTS, zip(self.departures, groups[1:], strict=True)
        center = self.catalogue + sum(departure[each.group] for departure, each in pairs)
        spread = prior.item_spread * self.spread
        logs = np.einsum("itk,ik->it", regressors, _ridge(own.square, own.product, center, spread))
        return np.exp(np.clip(logs, -prior.largest_log_effect, prior.largest_log_effect))


def is_muted(effect: Array) -> Mask:
    """The periods whose sales the drivers have all but stopped."""
    prior, logs = tuning.EFFECTS, np.log(effect)
    usual = np.minimum(faded_mean(logs, prior.muted_alpha), 0)
    return logs - usual < np.log(prior.muted_below)


def _ridge(square: Array, product: Array, center: Array, spread: Array) -> Array:
    """The posterior means, under a normal prior with this center and spread."""
    precision = 1 / spread**2
    pulled = (product + precision * center)[:, :, None]
    return np.linalg.solve(square + np.diag(precision), pulled)[:, :, 0].astype(float)
