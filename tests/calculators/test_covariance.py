"""The C kernels against their numpy twins, and those against the textbook's slow way."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from qhat.calculators import Smoothing, cext_calculator
from qhat.calculators._covariance import CextCovariance, NumpyCovariance

NUMPY = NumpyCovariance()


def test_without_shrinkage_it_is_the_weighted_mean_of_the_other_runs_products():
    random = np.random.default_rng(0)
    table, weights = random.normal(size=(9, 3)), random.random(9)
    found = NUMPY.covariances(table, weights, Smoothing(0, 0))
    for run, covariance in enumerate(found):
        others = np.where(np.arange(9) == run, 0, weights)
        assert covariance == pytest.approx(np.average([np.outer(r, r) for r in table], 0, others))


def test_each_result_is_predicted_by_regression_on_the_others_that_were_measured():
    random = np.random.default_rng(0)
    covariance = np.cov(random.normal(size=(4, 9)) + random.normal(size=9))
    run = np.array([0.3, np.nan, -0.2, 0.1])
    expected = NUMPY.predict_from_others(run[None], covariance[None], 4).expected[0]
    for column in range(4):
        others = [other for other in (0, 2, 3) if other != column]
        slopes = np.linalg.solve(covariance[np.ix_(others, others)], covariance[others, column])
        assert expected[column] == pytest.approx(slopes @ run[others], abs=1e-5)


@pytest.mark.skipif(not cext_calculator.C_EXTENSION_LOADED, reason="the C kernels are not built")
@given(st.integers(0, 999), st.integers(1, 30), st.integers(1, 13), st.sampled_from([0, 0.3, 0.9]))
def test_c_gives_the_same_answers(seed, runs, width, gaps):
    random = np.random.default_rng(seed)
    table = random.normal(0, 3, (runs, 1)) + random.standard_t(1, (runs, width))
    table[random.random(table.shape) < gaps] = np.nan
    arguments = table.clip(-6, 6), random.random(runs), Smoothing(1, 0.05)
    covariances = NUMPY.covariances(*arguments)
    np.testing.assert_allclose(CextCovariance().covariances(*arguments), covariances, 1e-7, 1e-9)
    both = (each.predict_from_others(table, covariances, 4) for each in (CextCovariance(), NUMPY))
    for found, expected in zip(*both, strict=True):
        np.testing.assert_allclose(found, expected, 1e-5, 1e-6)
