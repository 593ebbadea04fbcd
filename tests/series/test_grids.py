import numpy as np
import pytest
from scipy.signal import lfilter

from scctrl.series.grids import running_sum


@pytest.mark.parametrize("shape", [(3, 20), (3, 20, 7), (0, 20), (3, 1)])
def test_a_running_sum_is_scipys_filter_and_leaves_its_values_alone(shape):
    values = np.random.default_rng(0).normal(size=shape)
    sums = running_sum(values, 0.9)
    assert sums == pytest.approx(lfilter([1], [1, -0.9], values, axis=1))
