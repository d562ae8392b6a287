"""How benchmarks scatter together about their levels, and so what the others say of each result.

Residuals have a row for each run, and are in each benchmark's standard deviations.
"""

import numpy as np

from qhat._types import Floats
from qhat.calculators import Prediction, Smoothing, covariance_calculator
from qhat.suites import _tuning as tuning

_FIRST_FENCE = 6  # standard deviations; until a fit can tell a spike from a slow runner
_PRIOR_SQUARES = 0.05  # keeps a benchmark that is constant for a while from having no variance


def fit_scatter(
    residuals: Floats, earlier: Prediction | None = None, *, known: int | None = None
) -> Prediction:
    """An `earlier` fit knows the spikes. Only the first `known` runs are learnt from."""
    return explain(residuals, covariances_of(residuals, earlier, known=known))


def first_scatter(residuals: Floats) -> Prediction:
    """The fit before the levels are known, from the differences between neighbouring runs.

    In those, a step that several benchmarks share is one outlier, and no lasting correlation.
    """
    differences = np.diff(residuals, axis=0, prepend=np.nan) / np.sqrt(2)
    return explain(residuals, covariances_of(differences, None, known=None))


def covariances_of(residuals: Floats, earlier: Prediction | None, *, known: int | None) -> Floats:
    """One for each run, from the other runs."""
    clipped = earlier.winsorized if earlier else residuals.clip(-_FIRST_FENCE, _FIRST_FENCE)
    weights = np.sqrt(earlier.weights) if earlier else np.ones(len(residuals))
    weights[known or len(residuals) :] = 0
    smoothing = Smoothing(tuning.SHRINKAGE, _PRIOR_SQUARES)
    return covariance_calculator.covariances(clipped, weights, smoothing)


def explain(residuals: Floats, covariances: Floats) -> Prediction:
    """Predict each result from the others of its run."""
    return covariance_calculator.predict_from_others(residuals, covariances, tuning.SPIKE)
