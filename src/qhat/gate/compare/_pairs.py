"""Base and candidate took turns on one machine, whose speed cancels within each pair.

A few pairs say little of a benchmark's noise, so it leans on the other benchmarks', as in Smyth's
moderated t test (2004). The noise is Student's t here, so that one disturbed run does not decide.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from qhat._types import Floats
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._matching import Match
from qhat.gate.compare._method import POWER_SCORE, Estimate, Estimates, exactly
from qhat.suites import feels_the_runner

FEWEST_PAIRS = 3

_FREEDOM = 2.5
_FEWEST_FOR_A_SUITE = 6
_QUIETER = 0.8  # what must be left of the noise, for a shared part to be real
# The grids of the posterior: shifts in a benchmark's own spreads, and logarithms of its noise.
_SHIFTS = np.sinh(np.linspace(-7, 7, 141)) / 4
_NOISES = np.linspace(-3, 4, 29)
_SPREADS_OF_NOISES = np.array([0.1, 0.2, 0.4, 0.8, 1.6])


def in_pairs(matches: Sequence[Match], *, rate: float, count: int, adjust: bool) -> Estimates:
    """A `Method`."""
    estimates = {}
    noisy: dict[Match, Floats] = {}
    for match in matches:
        old, new = match.scaled(match.base.values), match.scaled(match.candidate.values)
        if len(old) != len(new):
            continue
        both = ~np.isnan(old + new)
        if both.sum() < FEWEST_PAIRS:
            continue
        if np.ptp(old[both]) or np.ptp(new[both]):
            noisy[match] = (new - old) * match.worse
        else:
            estimates[match.candidate.name] = exactly(old[both][0], new[both][0])
    if not noisy:
        return Estimates(estimates)

    rises = np.full((max(map(len, noisy.values())), len(noisy)), np.nan)
    for column, own in zip(rises.T, noisy.values(), strict=True):
        column[: len(own)] = own
    timed = np.array([match.is_positive and feels_the_runner(match.base) for match in noisy])
    together, moved = None, 0.0
    if adjust and timed.sum() >= _FEWEST_FOR_A_SUITE:
        common = np.nanmedian(rises[:, timed], axis=1, keepdims=True)
        (shift,), _, (pvalue,), (together,) = _posteriors(common, tuning.SUITE_SHARE * rate)
        if pvalue <= tuning.SUITE_SHARE * rate:
            moved = shift
        elif _spread(rises[:, timed] - common).mean() < _QUIETER * _spread(rises[:, timed]).mean():
            rises[:, timed] -= common

    found = zip(noisy, timed, *_posteriors(rises, tuning.PAIRS_SHARE * rate / count), strict=True)
    for match, is_timed, shift, margin, pvalue, detectable in found:
        before = float(np.nanmedian(match.scaled(match.base.values)))
        estimate = Estimate(
            before, before + match.worse * shift, margin, pvalue / tuning.PAIRS_SHARE, detectable
        )
        if moved and is_timed and abs(shift) >= margin and 0.5 <= shift / moved <= 2:
            estimate = estimate._replace(pvalue=0.0, scope="suite")
        estimates[match.candidate.name] = estimate
    return Estimates(estimates, together)


def _spread(rises: Floats) -> Floats:
    return np.asarray(np.nanmean(np.abs(rises - np.nanmedian(rises, axis=0)), axis=0))


def _posteriors(rises: Floats, level: float) -> tuple[Floats, Floats, Floats, Floats]:
    """For each column: its shift, margin, p-value and detectable shift, as in an `Estimate`."""
    centres = np.nanmedian(rises, axis=0)
    spreads = np.maximum(_spread(rises), 1e-6 * np.abs(centres) + 1e-12)
    scaled = (rises - centres) / spreads
    fits = np.zeros((len(centres), len(_NOISES), len(_SHIFTS)), np.float32)
    for pair in scaled[:, :, None, None]:
        distances = ((pair - _SHIFTS) / np.exp(_NOISES)[:, None]).astype(np.float32)
        fits -= np.nan_to_num(
            (_FREEDOM + 1) / 2 * np.log1p(distances**2 / _FREEDOM) + _NOISES[:, None]
        )
    fits += np.log(np.gradient(_SHIFTS))
    fits += _prior_of_noises(logsumexp(fits, axis=2), np.log(spreads))[:, :, None]
    masses = np.exp(fits - fits.max(axis=(1, 2), keepdims=True), dtype=np.float64).sum(axis=1)
    masses /= masses.sum(axis=1, keepdims=True)

    results = []
    for mass, centre, spread in zip(masses, centres, spreads, strict=True):
        shifts = centre + spread * _SHIFTS
        below, above = mass.cumsum() - mass / 2, mass[::-1].cumsum()[::-1] - mass / 2
        scores = np.where(below < above, ndtri(below + 1e-300), -ndtri(above + 1e-300))
        failing, low, middle, power, high = np.interp(
            [ndtri(level), -1.96, 0, POWER_SCORE, 1.96], scores, shifts
        )
        pvalue = ndtr(-abs(np.interp(0, shifts, scores)))
        results.append((middle, (high - low) / 2, pvalue, power - failing))
    shift, margin, pvalue, detectable = np.array(results).T
    return shift, margin, pvalue, detectable


def _prior_of_noises(fits: Floats, log_spreads: Floats) -> Floats:
    """What the other benchmarks say of each one's noise, as logarithms on its grid."""
    noises = log_spreads[:, None] + _NOISES
    usuals = np.median(log_spreads) + np.linspace(-3, 3, 41)
    prior = np.full(fits.shape, -np.inf)
    for spread in _SPREADS_OF_NOISES:
        distances = (noises - usuals[:, None, None]) / spread
        densities = -(_FREEDOM + 1) / 2 * np.log1p(distances**2 / _FREEDOM) - np.log(spread)
        evidence = logsumexp(densities + fits, axis=2, keepdims=True)
        of_the_others = evidence.sum(axis=1, keepdims=True) - evidence
        prior = np.logaddexp(prior, logsumexp(densities + of_the_others, axis=0))
    return np.asarray(prior - prior.max(axis=1, keepdims=True))
