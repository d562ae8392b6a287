"""The covariance of a table's columns, and each cell's prediction from the rest of its row.

Rows are runs, columns are benchmarks, and NaN is a gap. docs/suites.md has the equations.
"""

from typing import NamedTuple

import numpy as np

from qhat._types import Floats
from qhat.calculators._binding import check, ffi, lib, pointer

_POWER_STEPS = 6
_MOST_LOADING = 0.9999  # keeps the one-factor model invertible
_SPIKE_ROUNDS = 2
_DEGREES_OF_FREEDOM = 4  # of the multivariate t distribution that weighs the runs
_MISSING_VARIANCE = 1e6
_MEDIAN_SQUARE = 0.455  # of a standard normal value


class Smoothing(NamedTuple):
    """How a covariance is estimated.

    Attributes:
        shrinkage: The runs that the one-factor model is worth, for each benchmark.
        prior_squares: What each benchmark's sum of squares, and its count of runs, start from.
    """

    shrinkage: float
    prior_squares: float


class Prediction(NamedTuple):
    """Each array has a row for each run.

    Attributes:
        expected: The part of each residual that the others of its run predict.
        precision: The inverse of the run's covariance, with spikes and gaps counting for little.
        winsorized: The residuals with their spikes shrunk toward `expected`.
        weights: Under 1 for a run in which everything is unusual. `precision` includes them.
    """

    expected: Floats
    precision: Floats
    winsorized: Floats
    weights: Floats


class NumpyCovariance:
    def covariances(self, residuals: Floats, weights: Floats, smoothing: Smoothing) -> Floats:
        """One for each run, from the other runs, shrunk toward a single factor."""
        width = residuals.shape[1]
        diagonal = np.arange(width)

        def over_the_others(terms: Floats) -> Floats:
            """With the run itself in its sum, a wide suite would explain everything."""
            weighted = (terms.T * weights).T
            return np.asarray(weighted.sum(axis=0) - weighted)

        sums = over_the_others(_outer(np.nan_to_num(residuals)))
        squares = sums[:, diagonal, diagonal] + smoothing.prior_squares
        correlations = sums / _outer(np.sqrt(squares))
        correlations[:, diagonal, diagonal] = 1

        prior_runs = smoothing.shrinkage * width
        share = prior_runs / (prior_runs + weights.sum() - weights)
        correlations += share[:, None, None] * (_one_factor(correlations) - correlations)
        counts = over_the_others(np.where(np.isnan(residuals), 0.0, 1.0))
        variances = squares / (counts + smoothing.prior_squares)
        return np.asarray(correlations * _outer(np.sqrt(variances)))

    def predict_from_others(
        self, residuals: Floats, covariances: Floats, spike: float
    ) -> Prediction:
        """Regress each residual on the others of its run.

        One whose squared z score exceeds `spike` gets the excess as extra variance, and so
        misleads the others less.
        """
        seen = ~np.isnan(residuals)
        filled, diagonal = np.nan_to_num(residuals), np.arange(residuals.shape[1])
        counts = seen.sum(axis=1, keepdims=True)
        extra = np.where(seen, 0.0, _MISSING_VARIANCE)
        for rounds_left in range(_SPIKE_ROUNDS, -1, -1):
            widened = covariances.copy()
            widened[:, diagonal, diagonal] += extra
            precision = np.asarray(np.linalg.inv(widened), float)
            score = (precision @ filled[:, :, None])[:, :, 0]
            error = score / precision[:, diagonal, diagonal]
            if rounds_left:
                variance = np.maximum(1 / precision[:, diagonal, diagonal] - extra, 1e-12)
                # A spike stands out within its run, whatever that run's scale factor is.
                squares = np.sort(np.where(seen, error**2 / variance, np.inf), axis=1)
                median = np.take_along_axis(squares, (counts - 1) // 2, axis=1)
                excess = error**2 / np.maximum(median / _MEDIAN_SQUARE, 1) - spike * variance
                extra = np.where(seen, np.maximum(excess, 0), _MISSING_VARIANCE)

        distance = (filled * score).sum(axis=1) + _DEGREES_OF_FREEDOM
        weights = np.minimum((counts[:, 0] + _DEGREES_OF_FREEDOM) / distance, 1)
        precision *= weights[:, None, None]
        return Prediction(filled - error, precision, residuals - extra * score, weights)


class CextCovariance:
    def covariances(self, residuals: Floats, weights: Floats, smoothing: Smoothing) -> Floats:
        runs, width = residuals.shape
        given = pointer(np.ascontiguousarray(residuals)), pointer(np.ascontiguousarray(weights))
        options, result = ffi.new("qhat_smoothing *", smoothing), np.empty((runs, width, width))
        check(lib.qhat_covariances(*given, runs, width, options, pointer(result)))
        return result

    def predict_from_others(
        self, residuals: Floats, covariances: Floats, spike: float
    ) -> Prediction:
        runs, width = shape = residuals.shape
        given = pointer(np.ascontiguousarray(residuals)), pointer(np.ascontiguousarray(covariances))
        result = Prediction(*(np.empty(each) for each in (shape, (*shape, width), shape, (runs,))))
        places = ffi.new("qhat_prediction *", list(map(pointer, result)))
        check(lib.qhat_predict_from_others(*given, runs, width, spike, places))
        return result


covariance_calculator = CextCovariance() if lib else NumpyCovariance()


def _one_factor(correlations: Floats) -> Floats:
    """The correlations that the leading eigenvector alone would give. It is found by iteration."""
    width = correlations.shape[1]
    factor = np.sign(correlations[:, :, :1] + 1e-9) + correlations[:, :, -1:] / 2
    for _ in range(_POWER_STEPS):
        factor = correlations @ factor
        eigenvalue = np.linalg.norm(factor, axis=1, keepdims=True)
        factor /= eigenvalue
    common = np.maximum(eigenvalue - (width - eigenvalue) / max(width - 1, 1), 0)
    result = _outer((factor * np.sqrt(common))[:, :, 0].clip(-_MOST_LOADING, _MOST_LOADING))
    result[:, np.arange(width), np.arange(width)] = 1
    return result


def _outer(rows: Floats) -> Floats:
    return rows[:, :, None] * rows[:, None, :]
