"""Taking the runner's part out of a candidate's runs, and out of the base's in the same way."""

import math

import numpy as np

from qhat._types import Flags, Floats
from qhat.calculators import MAD_TO_SIGMA
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._departures import Residuals
from qhat.suites import PANEL, explain, fit_scatter, local_covariances

_FREEDOM = 4


def without_runner(raw: Residuals) -> Residuals:
    both, known = np.vstack([raw.past, raw.new]), len(raw.past)
    noises = np.maximum(MAD_TO_SIGMA * np.nanmedian(np.abs(raw.past), axis=0), raw.least_noise)
    panels = -(-both.shape[1] // PANEL)
    # Interleaved, so that a package that slowed as a whole is a minority in each.
    for columns in (slice(first, None, panels) for first in range(panels)):
        scaled = both[:, columns] / noises[columns]
        covariances = local_covariances(scaled, fit_scatter(scaled, known=known), known=known)
        for run, covariance in zip(scaled[known:], covariances[known:], strict=True):
            seen = np.flatnonzero(~np.isnan(run))
            run[seen[_changed(run[seen], covariance[np.ix_(seen, seen)])]] = np.nan
        both[:, columns] -= explain(scaled, covariances).expected * noises[columns]
    return raw._replace(past=both[:known], new=both[known:])


def _changed(run: Floats, covariance: Floats) -> Flags:
    """The minority without which the run looks most usual, and so no witness to the runner.

    A commit can move several benchmarks one way. None then stands out alone, and the others would
    seem to have gone the opposite way. So the slowest go one by one, or the fastest, or the oddest.
    """

    def cost(precision: Floats, count: int) -> float:
        distance = max(float(run @ precision @ run), 0)
        return (_FREEDOM + len(run)) * math.log1p(distance / _FREEDOM) + tuning.CHANGED * count

    whole: Floats = np.asarray(np.linalg.inv(covariance))
    least, best = cost(whole, 0), np.zeros(len(run), bool)
    for oddness in (np.positive, np.negative, np.abs):
        precision, gone = whole, np.zeros(len(run), bool)
        for count in range(1, len(run) // 2 + 1):
            scores = precision @ run / np.sqrt(np.where(gone, 1, precision.diagonal()))
            oddest = np.where(gone, -np.inf, oddness(scores)).argmax()
            links, gone[oddest] = precision[oddest], True
            precision = precision - np.outer(links, links) / links[oddest]
            if (this := cost(precision, count)) < least:
                least, best = this, gone.copy()
    return best
