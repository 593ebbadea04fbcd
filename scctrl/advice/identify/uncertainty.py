"""How well a fit pins down each setting."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from scctrl.advice.identify.fitting import Cases, Fit, Fitter, products
from scctrl.base.checks import Array, Mask
from scctrl.policies.rule import INVENTORY, SIGNALS, WIP

CONFIDENCE = 0.95
_HALVINGS = 30
_UNCLEAR_WIDTH = np.log(10)  # an interval that spans a factor of ten
_TANGLED = 0.9


class Uncertainty(NamedTuple):
    """By record. The ends are points of the space; `tangled` is by pair of settings."""

    low: Array
    high: Array
    unclear: Mask
    tangled: Mask
    pipeline_weight: Array
    overlooks_pipeline: Mask


def uncertainty(fitter: Fitter, cases: Cases, fit: Fit) -> Uncertainty:
    size, space = fitter.size, fitter.space
    freedom = np.maximum(cases.cells.count(cases.orders) - fit.unknowns.shape[1], 1)
    covariances = [each[:, :size, :size] for each in _covariances(cases, fit, freedom)]
    reach = stdtrit(freedom, (1 + CONFIDENCE) / 2)

    def margin(slope: Array) -> Array:
        variances = [np.einsum("ri,rij,rj->r", slope, each, slope) for each in covariances]
        return reach * np.sqrt(np.maximum(*np.abs(variances)))

    points = fit.unknowns[:, :size].T
    moved, widths = space.nudged(points)
    laws = fitter.tables(moved.reshape(size, -1) if size else points)
    laws = laws.reshape(points.shape[1], -1, *laws.shape[1:])
    slopes = (laws[:, 1 : size + 1] - laws[:, size + 1 :]) / widths[:, :, None, None]
    ends = np.repeat(points[None], 2, axis=0)
    for i in np.flatnonzero(~space.whole).tolist():
        allowed = margin(np.tile(np.eye(size)[i], (len(freedom), 1)))
        ends[:, i] = [
            _end(fitter, points, i, edge, laws[:, 0], slopes[:, i], allowed)
            for edge in space.box[i]
        ]
    rival = fit.rival[:, :size].T
    ends = np.array([np.minimum(ends[0], rival), np.maximum(ends[1], rival)])
    unclear = np.minimum(_UNCLEAR_WIDTH, 0.6 * np.ptp(space.box, axis=1)) <= (ends[1] - ends[0]).T
    spread = np.sqrt(np.abs(np.einsum("rii->ri", covariances[0])))
    linked = np.abs(covariances[0]) > _TANGLED * spread[:, :, None] * spread[:, None]
    differs = (np.abs(rival - points) > 0.1).T
    tangled = linked & unclear[:, :, None] & unclear[:, None]
    tangled = np.triu(tangled | (differs[:, :, None] & differs[:, None]), 1)

    stock, wip = (INVENTORY - len(SIGNALS), WIP - len(SIGNALS))
    on_stock, on_wip = -laws[:, 0, -1, stock], -laws[:, 0, -1, wip]
    seen_on_order = np.where(np.isnan(cases.orders), np.nan, cases.inputs[:, WIP])
    can_tell = (on_stock > 0) & (cases.cells.variance(seen_on_order) > 1e-12)
    weight = np.divide(on_wip, on_stock, out=np.full(len(on_wip), np.nan), where=can_tell)
    gap_margin = margin(slopes[:, :, -1, stock] - slopes[:, :, -1, wip])
    overlooks = (on_stock - on_wip > gap_margin) & (weight < 0.9)
    return Uncertainty(ends[0], ends[1], unclear, tangled, weight, overlooks)


def _covariances(cases: Cases, fit: Fit, freedom: Array) -> tuple[Array, Array]:
    """The classical one, and White's, which holds where large orders miss by more."""
    curvature = products(cases.cells, fit.slopes)
    diagonal = np.einsum("rii->ri", curvature)
    ridge = 1e-13 * diagonal + 1e-20
    inverse = np.linalg.inv(curvature + ridge[:, :, None] * np.eye(diagonal.shape[1]))
    misses = np.nan_to_num(cases.orders - fit.fitted)
    robust = inverse @ products(cases.cells, fit.slopes * misses[:, None]) @ inverse
    # Even an exact record must leave open what it does not depend on.
    variance = np.maximum(fit.error / freedom, 1e-11)
    return inverse * variance[:, None, None], robust * (1 + diagonal.shape[1] / freedom)[
        :, None, None
    ]


def _end(
    fitter: Fitter, points: Array, i: int, edge: float, law: Array, slope: Array, allowed: Array
) -> Array:
    """How far a setting can move before its law has changed by as much as is allowed.

    The fit is nearly linear in the law's gains, and far from it in a setting such as Tw.
    """
    inside, outside = points[i].copy(), np.full(len(allowed), edge)
    limit = allowed * (slope**2).sum(axis=(1, 2))
    for halving in range(_HALVINGS):
        trial = points.copy()
        trial[i] = (inside + outside) / 2 if halving else edge
        moved = fitter.tables(trial)
        change = (_resized(moved, law.shape[1]) - law) * slope
        within = np.abs(change.sum(axis=(1, 2))) <= limit
        inside, outside = np.where(within, trial[i], inside), np.where(within, outside, trial[i])
    return inside


def _resized(tables: Array, rows: int) -> Array:
    """A setting of zero leaves states idle, and the tables of such points come smaller."""
    own, size = tables.shape[1] - 1, rows - 1
    kept, result = min(own, size), np.zeros((len(tables), rows, size + len(SIGNALS)))
    result[:, :kept, :kept], result[:, :kept, size:] = (
        tables[:, :kept, :kept],
        tables[:, :kept, own:],
    )
    result[:, size, :kept], result[:, size, size:] = tables[:, own, :kept], tables[:, own, own:]
    return result
