"""Find the lowest valley of a landscape: scan one level at a time, then follow the gradient."""

import math

import numpy as np
from scipy.optimize import minimize

from scctrl.analysis.stability_result import PEAK_TOLERANCE
from scctrl.base.checks import Array
from scctrl.base.errors import ParameterError
from scctrl.base.result import Progress
from scctrl.design.joint.choices import Group
from scctrl.design.joint.landscape import Landscape

_ROUGH_STEPS, _FINE_STEPS = 25, 400
_VALLEYS, _FINALISTS = 10, 3
_STIFFNESS = (10.0, 1e3, 1e5)


class Descent:
    def __init__(self, landscape: Landscape, max_peak_gain: float) -> None:
        self._landscape, self._choices, self._cap = landscape, landscape.choices, max_peak_gain
        self._random = np.random.default_rng(0)
        self._stable = {group: self._stable_points(group) for group in self._choices.groups}

    def selfish(self) -> Array:
        """Each node minimizes its own cost under the demand that it meets, shop first."""
        x = self._random_start()
        for level in self._choices.levels:
            self._relax()
            x = self._landscape.scanned(x, level, selfish=True)
            x = self._within_cap(self._polished(x, _FINE_STEPS, level), level)
        return x

    def joint(self, selfish: Array, progress: Progress | None) -> Array:
        self._relax()
        value, count = self._landscape.value, self._landscape.starts
        starts = [selfish, *(self._random_start() for _ in range(count - 1))]
        valleys = {round(value(x), 9): x for x in map(self._swept, starts)}
        lowest = [selfish, *(valleys[key] for key in sorted(valleys)[:_VALLEYS])]
        rough = []
        for x in lowest:
            rough.append(self._polished(x, _ROUGH_STEPS))
            if progress:
                progress(len(rough), len(lowest) + 1)
        finalists = sorted(rough, key=value)[: _FINALISTS if count > _VALLEYS else 1]
        best = min((self._polished(x, _FINE_STEPS) for x in finalists), key=value)
        return self._within_cap(self._hopped(best), None)

    def nearby(self, starts: list[Array]) -> Array:
        """The lowest valley near some good designs, once the landscape has changed."""
        self._relax()
        rough = [self._polished(self._swept(x), _ROUGH_STEPS) for x in starts]
        best = self._polished(min(rough, key=self._landscape.value), _FINE_STEPS)
        return self._within_cap(self._hopped(best), None)

    def _hopped(self, best: Array) -> Array:
        """A move that costs a little on the grid of candidates may open onto a lower valley."""
        landscape, lowest = self._landscape, self._landscape.value(best)
        for _ in range(3):
            before = lowest
            for level in self._choices.levels:
                x = self._polished(landscape.scanned(best, level, selfish=False), _ROUGH_STEPS)
                if landscape.value(x) < lowest - 1e-7:
                    best = self._polished(x, _FINE_STEPS)
                    lowest = landscape.value(best)
            if lowest > before - 1e-5:
                break
        return best

    def _swept(self, x: Array) -> Array:
        landscape, levels = self._landscape, self._choices.levels
        lowest = landscape.value(x)
        for _ in range(4):
            before = lowest
            for i in self._random.permutation(len(levels)):
                moved = landscape.scanned(x, levels[i], selfish=False)
                if not np.array_equal(moved, x) and (value := landscape.value(moved)) < lowest:
                    x, lowest = moved, value
            if not lowest < before - 1e-4:
                break
        return x

    def _polished(self, x: Array, steps: int, selfish: list[str] | None = None) -> Array:
        start = self._landscape.value(x, selfish)
        if math.isinf(start):
            return x

        def fenced(point: Array) -> tuple[float, Array]:
            value, slope = self._landscape.value_and_slope(point, selfish)
            return (value if math.isfinite(value) else start + 1), slope

        options = {"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-11, "gtol": 1e-8, "maxcor": 30}
        bounds = self._choices.box
        found = minimize(fenced, x, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
        return found if self._landscape.value(found, selfish) <= start else x

    def _relax(self) -> None:
        self._landscape.cap, self._landscape.stiffness = self._cap, _STIFFNESS[0]

    def _within_cap(self, x: Array, selfish: list[str] | None) -> Array:
        """Stiffen the penalty, then aim lower until the exact peaks obey."""
        landscape = self._landscape
        if not landscape.capped:
            return x
        for stiffness in (*_STIFFNESS[1:], *[_STIFFNESS[-1]] * 6):
            landscape.stiffness = stiffness
            x = self._polished(x, _FINE_STEPS, selfish)
            peak = float(landscape.peaks(landscape.compiled_at(x), selfish).max())
            if peak <= self._cap + PEAK_TOLERANCE:
                return x
            if stiffness == _STIFFNESS[-1]:
                landscape.cap -= 1.5 * min(peak - self._cap, 0.01) + 1e-7
        raise ParameterError(
            f"max_peak_gain={self._cap:g} is out of reach: within the bounds, the lowest peak gain "
            f"that was found is {peak:.6g}, " + ("at one node." if selfish else "from end to end.")
        )

    def _stable_points(self, group: Group) -> Array:
        """Some settings that are stable and not sharply resonant, to start from."""
        if not group.space.open:
            return np.zeros((0, 1))
        points, energy = group.candidates, group.energies()
        if np.isinf(energy).all():
            raise ParameterError(f'No setting of "{group.names[0]}" within the bounds is stable.')
        return points[:, energy <= np.quantile(energy[np.isfinite(energy)], 0.7)]

    def _random_start(self) -> Array:
        for _ in range(20):
            points = [self._stable[group] for group in self._choices.group_of.values()]
            x = np.concatenate([self._random.choice(each, axis=1) for each in points])
            if math.isfinite(self._landscape.value(x)):
                return x
        raise ParameterError("No design within the bounds was found to be stable.")
