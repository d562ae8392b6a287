import statistics
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, strategies as st

from qhat.stats import difference_scale, nan_median, robust_scale, winsorized

NORMAL = np.random.default_rng(0).normal(0, 2, 20_000)


@given(st.lists(st.none() | st.integers(-99, 99), max_size=12))
def test_gaps_are_skipped(cells):
    values, column = [cell for cell in cells if cell is not None], np.array(cells, float)
    steps = [abs(b - a) / 0.9539 for a, b in pairwise(values)]
    for function, terms in ((nan_median, values), (difference_scale, steps)):
        expected = pytest.approx(statistics.median(terms or [np.nan]), nan_ok=True)
        assert float(function(column)) == expected
        assert function(np.column_stack([np.ones_like(column), column]))[1] == expected


def test_the_scales_estimate_the_standard_deviation_despite_spikes_and_steps():
    spiked = np.where(np.arange(len(NORMAL)) % 200, NORMAL, 1e6)
    assert robust_scale(spiked) == pytest.approx(2, rel=0.03)
    assert difference_scale(spiked + np.repeat([0, 50], 10_000)) == pytest.approx(2, rel=0.03)


def test_winsorizing_clips_only_the_outlier():
    clipped = winsorized(np.array([1, -1] * 10 + [np.nan, 22]))
    np.testing.assert_allclose(clipped, [1, -1] * 10 + [np.nan, 3 * (20 + 6) / 21])
