"""The open settings of a family of policies, as a box to search."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from scctrl.base.checks import Array, check_number
from scctrl.base.errors import ParameterError
from scctrl.design.batch import groups
from scctrl.design.family import Family
from scctrl.design.settings import Kind, Setting
from scctrl.design.stacking import Stack, stacked_laws
from scctrl.linear.matrices import Matrices
from scctrl.policies.controller import Controller, is_built_in
from scctrl.policies.rule import Policy

_UNDECLARED_RANGE = (1e-3, 100.0)
_ALMOST_HALF = 0.499  # around a whole number, so that each end has its share of the search
_STEP = 1e-5


class Space:
    """Points are on an arcsinh scale: logarithmic over a wide range, and able to reach 0.

    Many points have the shape (settings, points).
    """

    def __init__(self, family: Family) -> None:
        self.family = family
        self.open: dict[str, tuple[float, float]] = {}
        self.fixed: dict[str, Any] = {}
        for name, setting in family.settings.items():
            if name in family.given:
                value = family.given[name]
                if setting.is_number and isinstance(value, tuple | list):
                    self.open[name] = _span(name, value, setting)
                else:
                    self.fixed[name] = value
            elif setting.is_number and (setting.search_range or setting.required):
                self.open[name] = _span(name, setting.search_range or _UNDECLARED_RANGE, setting)
        self.bounds = np.array(list(self.open.values())).reshape(-1, 2)
        self.scale = np.minimum(0.02 * np.diff(self.bounds), 0.5)
        self.box = np.arcsinh(self.bounds / self.scale)
        self.whole = np.array([family.settings[n].kind is Kind.WHOLE for n in self.open], bool)

    def settings(self, points: Array) -> dict[str, Array]:
        values = np.clip(np.sinh(points) * self.scale, self.bounds[:, :1], self.bounds[:, 1:])
        values = np.where(points <= self.box[:, :1], self.bounds[:, :1], values)
        values = np.where(points >= self.box[:, 1:], self.bounds[:, 1:], values)
        values[self.whole] = values[self.whole].round()
        return dict(zip(self.open, values, strict=True))

    def policy(self, point: Array) -> Policy:
        values = {name: row.item() for name, row in self.settings(point[:, None]).items()}
        return self.family.built_from(values, self.fixed)

    @cached_property
    def _trusted(self) -> bool:
        return is_built_in(self.policy(self.box.mean(axis=1)))

    def grid(self, steps: int) -> Array:
        return _crossed([np.linspace(low, high, steps) for low, high in self.box])

    def candidates(self, count: int) -> Array:
        """About so many points. Whole settings get every value, where there is room."""
        steps = max(int(count ** (1 / len(self.box)) + 0.5), 2)
        axes = [np.linspace(low, high, min(steps, 100)) for low, high in self.box]
        for i in np.flatnonzero(self.whole):
            low, high = self.bounds[i].round()
            most = 60 if self.whole.sum() == 1 else steps
            axes[i] = np.arcsinh(np.unique(np.linspace(low, high, most).round()) / self.scale[i])
        return _crossed(axes)

    def nudged(self, points: Array) -> tuple[Array, Array]:
        """For central differences: each point, then each setting up, then each down.

        The shape is (settings, points, 1 + 2 × settings); the widths are (points, settings).
        """
        size = len(self.box)
        moves = np.diag(_STEP * ~self.whole)
        moved = points[:, :, None] + np.hstack([np.zeros((size, 1)), moves, -moves])[:, None]
        moved = np.clip(moved, self.box[:, :1, None], self.box[:, 1:, None])
        widths = np.einsum("ipi->pi", moved[:, :, 1 : size + 1] - moved[:, :, size + 1 :])
        return moved, np.where(widths > 0, widths, np.inf)

    def laws(
        self, points: Array, lead_time: float, model: Matrices | None = None
    ) -> Iterator[Stack]:
        """The controllers at many points. `model` is the demand's, for an MMSE forecast."""
        values = self.settings(points)
        whole = [name for name, is_whole in zip(values, self.whole, strict=True) if is_whole]
        for members in groups([values[name] for name in whole], points.shape[1]):
            shared = self.fixed | {name: int(values[name][members[0]]) for name in whole}

            def law_of(settings: Any, shared: dict[str, Any] = shared) -> Matrices:
                return Controller.of(
                    self.family.build(shared | settings), lead_time, model
                ).matrices

            varied = {name: row[members] for name, row in values.items() if name not in whole}
            for places, laws in stacked_laws(law_of, varied, len(members), self._trusted):
                yield members[places], laws


def _crossed(axes: list[Array]) -> Array:
    return np.array(np.meshgrid(*axes, indexing="ij")).reshape(len(axes), -1)


def checked_span(name: str, span: Any) -> None:
    if len(span) != 2 or not check_number(name, span[0]) < check_number(name, span[1]):
        raise ParameterError(
            f"{name} must be one value or a pair (low, high) in order; got {span!r}."
        )


def _span(name: str, span: Any, setting: Setting) -> tuple[float, float]:
    checked_span(name, span)
    if setting.kind is not Kind.WHOLE:
        return float(span[0]), float(span[1])
    low, high = math.ceil(span[0]), math.floor(span[1])
    if low > high:
        raise ParameterError(f"{name} is a whole number, and none lies within {span!r}.")
    return low - _ALMOST_HALF, high + _ALMOST_HALF
