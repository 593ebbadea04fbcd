import numpy as np
import pytest
from scipy.stats import qmc

from scctrl.advice.plan.sobol import sobol_cells


@pytest.mark.parametrize("power", [1, 7, 10, 11])
@pytest.mark.parametrize("dimensions", [1, 3, 40, 41])
def test_the_points_are_scipys(dimensions, power):
    points = qmc.Sobol(dimensions, seed=0).random_base2(power).T
    assert np.array_equal(sobol_cells(dimensions, power), np.floor(points * 2**power))
