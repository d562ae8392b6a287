"""Removing the runner effect from a candidate's runs, and from the base's in the same way.

Each result is predicted from the others of its run, by a model that never saw that run.
"""

import math

import numpy as np

from qhat._types import Flags, Floats
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._departures import LONGEST_STREAK, Residuals
from qhat.stats import nan_median, robust_scale, winsorized
from qhat.suites import PANEL, covariances_of, explain, fit_scatter

_FREEDOM = 4  # of the Student's t that a whole run follows
_RUNS_PER_FACTOR = 4
_PRIOR_RUNS = 10  # for which the median benchmark's noise counts in each one's
_TUKEY = 4.685  # standard deviations at which the biweight reaches 0


def without_runner(raw: Residuals) -> Residuals:
    both, known = np.vstack([raw.past, raw.new]), len(raw.past)
    sigmas = np.maximum(robust_scale(raw.past), raw.least_noise)
    # The base's newest runs may hold a change that is not in its levels yet, as the candidate may.
    scaled, settled = both / sigmas, known - LONGEST_STREAK
    if both.shape[1] <= PANEL:
        both -= _by_covariance(scaled, known, settled) * sigmas
    else:
        both -= _by_factors(scaled, settled) * sigmas
    return raw._replace(past=both[:known], new=both[known:])


def _by_covariance(scaled: Floats, known: int, settled: int) -> Floats:
    """The model of `analyze`, whose cost is cubic in the number of benchmarks."""
    covariances = covariances_of(scaled, fit_scatter(scaled, known=known), known=known)
    for run, covariance in zip(scaled[settled:], covariances[settled:], strict=True):
        seen = np.flatnonzero(~np.isnan(run))
        run[seen[_changed(run[seen], covariance[np.ix_(seen, seen)])]] = np.nan
    return explain(scaled, covariances).expected


def _changed(run: Floats, covariance: Floats) -> Flags:
    """The minority without which the run looks most usual. It is left out of the prediction.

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


def _by_factors(scaled: Floats, known: int) -> Floats:
    """A factor model, for a wide suite: a few ways in which runs differ move all benchmarks."""
    past, seen = scaled[:known], ~np.isnan(scaled[:known])
    # Divided by its noise, a benchmark that follows the runner closely counts for more. Each round
    # finds that noise, and with the fit fills the gaps and clips the spikes for the next.
    typical = np.nan_to_num(nan_median(past.T))[:, None] if not seen.all() else 0
    clean, noise = np.where(seen, past, typical).clip(-6, 6), np.ones(past.shape[1])
    most = min(past.shape) // _RUNS_PER_FACTOR
    # Factors come in one by one while gaps are filled, or they would fit the first guesses.
    for count in (most, most) if seen.all() else (1, 1, 2, 2, 3, 4, most, most):
        runs, loadings = _factors(clean / noise, min(count, most))
        fitted = runs @ loadings * noise
        errors = np.nan_to_num(winsorized(past - fitted))
        clean, weights = fitted + errors, noise
        squares, counts = np.square(errors).sum(axis=0), seen.sum(axis=0)
        prior = _PRIOR_RUNS * max(nan_median(squares / np.maximum(counts, 1)).item(), 1e-4)
        noise = np.sqrt((squares + prior) / (counts + _PRIOR_RUNS))

    # Leave each result's own run and its own benchmark out of its prediction, by their leverages.
    of_benchmark = np.square(loadings / np.linalg.norm(loadings, axis=1, keepdims=True)).sum(axis=0)
    of_run = np.square(runs).sum(axis=1, keepdims=True)
    left = np.maximum((1 - of_run) * (1 - of_benchmark), 0.05)
    expected = fitted - errors * (1 / left - 1)
    new = [_predicted(run / noise, loadings * weights / noise, known) for run in scaled[known:]]
    return np.vstack([expected, new * noise])


def _factors(table: Floats, most: int) -> tuple[Floats, Floats]:
    """The principal components that stand out from the noise (Gavish and Donoho, 2014): their
    scores with a norm of 1, a column each, and their loadings, a row each."""
    squares, scores = np.linalg.eigh(table @ table.T)
    squares, ratio = squares[::-1][: min(table.shape)], min(table.shape) / max(table.shape)
    threshold = np.polyval([0.56, -0.95, 1.82, 1.43], ratio) ** 2 * squares[len(squares) // 2]
    count = np.clip((squares > threshold).sum(), 1, most)
    scores = scores[:, ::-1][:, :count]
    return scores, scores.T @ table


def _predicted(run: Floats, loadings: Floats, known: int) -> Floats:
    """What the other benchmarks say of each, by a regression that ignores those that changed."""
    seen, design, values = ~np.isnan(run), loadings.T, np.nan_to_num(run)
    # The start is the strongest factor alone, at the size that fits the best half (least median).
    first = design[seen, 0]
    sizes = np.sort((values[seen] * first / (first**2 + 1))[:: len(first) // 64 + 1])
    misses = nan_median(np.abs(values[seen, None] - np.outer(first, sizes)))
    errors = values - design[:, 0] * sizes[misses.argmin()]
    prior = known * np.eye(len(loadings))  # the base's scores have a variance of 1 / known
    for _ in range(8):
        scale = max(float(robust_scale(errors[seen])), 1)
        weights = seen * np.maximum(1 - (errors / (_TUKEY * scale)) ** 2, 0) ** 2
        solver = np.linalg.solve((loadings * weights) @ design + prior, loadings * weights)
        errors = values - design @ (solver @ values)
    return np.asarray(values - errors / (1 - (design * solver.T).sum(axis=1)))
