"""The linear algebra, against the textbook's slow way."""

import numpy as np
import pytest

from qhat.suites._levels import Move, fit_levels

RANDOM = np.random.default_rng(0)
COVARIANCE = np.cov(RANDOM.normal(size=(4, 9)) + RANDOM.normal(size=9))


@pytest.mark.parametrize("moved", [[], [2], [0, 1, 2, 3]])
def test_levels_are_the_least_squares_fit_of_the_moves_that_are_real(moved):
    root = np.linalg.cholesky(COVARIANCE)
    step = np.outer(np.arange(40) >= 25, np.isin(range(4), moved))
    values = np.random.default_rng(1).normal(size=(40, 4)) @ root.T + 9 * step
    precision = np.broadcast_to(np.linalg.inv(COVARIANCE), (40, 4, 4))
    proposed = {Move(9, 10), Move(24, 25)}
    levels = fit_levels(values, np.ones(4), precision, [set()] * 4, proposed, 16)

    terms = [np.tile(one, (40, 1)) for one in np.eye(4)] + [step]
    whitened = [np.linalg.solve(root, term.T).ravel() for term in (*terms, values)]
    sizes = np.linalg.lstsq(np.transpose(whitened[:-1]), whitened[-1], rcond=None)[0]
    assert levels == pytest.approx(np.tensordot(sizes, terms, 1), abs=1e-4)
