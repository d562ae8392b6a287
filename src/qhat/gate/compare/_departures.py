"""How far new runs lie from where the old ones were, and how unusual that is."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from qhat._types import Flags, Floats
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._method import POWER_SCORE
from qhat.gate.compare._tails import Tails

_LONGEST_TAIL = 3  # a change of more runs is confirmed, and so in the levels already
_LEAK = 1.1  # a result's own change adds a little to the unrest of its run
_USUAL_DISTANCE, _FARTHEST = 0.7, 3  # in noises
_BORROWED_BENCHMARKS = 4


class Residuals(NamedTuple):
    """Distances from the fitted levels, signed so that more is worse. A column for each series.

    Attributes:
        past: The base's runs, which end in the last row. NaN in gaps.
        new: The candidate's runs.
        stays: For how many runs the present level has held.
        least_noise: What a coarse timer adds.
    """

    past: Floats
    new: Floats
    stays: Floats
    least_noise: Floats


class Departures(NamedTuple):
    """`baseline` is each present level, as a residual. The rest are as in an `Estimate`."""

    baseline: Floats
    shift: Floats
    margin: Floats
    pvalue: Floats
    detectable: Floats


def departures(
    residuals: Residuals, level: float, *, trusts_tail: bool = False, as_siblings: bool = False
) -> Departures:
    """`level` is the p-value that would fail.

    The last runs may be a change on main that is too new to confirm, or a spell of odd runners.
    A candidate is compared with the nearer of the two levels, unless the caller has ruled out
    the runner and so `trusts_tail`. `as_siblings`, a result counts for less in a run in which the
    others stray too.
    """
    past, new, stays, least_noise = residuals
    past = np.take_along_axis(past, np.argsort(~np.isnan(past), axis=0, kind="stable"), axis=0)
    in_tail = _tail(past, least_noise)
    lengths = in_tail.sum(axis=0)
    tail = np.where(in_tail, past, 0).sum(axis=0) / np.maximum(lengths, 1)
    past = np.where(in_tail, np.nan, past)
    noise, deviations = _noise(past, least_noise)
    unrest = np.ones_like(new)
    if as_siblings:
        deviations, unrest = deviations / _unrest(deviations), _unrest(new / noise)
    tails = Tails(deviations, float(np.median((~np.isnan(past)).sum(axis=0))) - 1)

    middle = np.nanmedian(new, axis=0)
    is_new_level = trusts_tail & (lengths > 1) & (np.abs(tail) > tuning.PLAIN_TAIL * noise)
    nearer = middle.clip(np.minimum(tail, 0), np.maximum(tail, 0))
    baseline = np.where(is_new_level, tail, nearer)
    level_variance = 1 / np.where(baseline != 0, np.maximum(lengths, 1), stays)
    noise *= np.sqrt(1 + level_variance)

    # The runs of a candidate share the error of the baseline, and the luck of one build.
    shared = (level_variance + tuning.BUILD_SHARE) / (1 + level_variance)
    counts = (~np.isnan(new)).sum(axis=0)
    spread = np.sqrt((1 + (counts - 1) * shared) / counts)
    score = np.nanmean(tails.score((new - baseline) / (noise * unrest)), axis=0) / spread
    noise *= unrest.mean(axis=0)
    reach = tails.deviation(-ndtri(level) * spread) - tails.deviation(-POWER_SCORE * spread)
    return Departures(
        baseline=baseline,
        shift=middle - baseline,
        margin=noise * (tails.deviation(1.96 * spread) - tails.deviation(-1.96 * spread)) / 2,
        pvalue=ndtr(-score * np.sign(middle - baseline)),
        detectable=noise * reach * (_LEAK if as_siblings else 1),
    )


def _unrest(deviations: Floats) -> Floats:
    """For each result, how much further than usual the others of its run lie from their levels."""
    seen = ~np.isnan(deviations)
    distances = np.where(seen, np.minimum(np.abs(deviations), _FARTHEST) / _USUAL_DISTANCE, 0)
    total, count = (each.sum(axis=1, keepdims=True) - each for each in (distances, seen * 1))
    mean = (total + _BORROWED_BENCHMARKS) / (count + _BORROWED_BENCHMARKS)
    return np.asarray(mean**tuning.UNREST)


def _tail(past: Floats, least_noise: Floats) -> Flags:
    """The newest runs, as far as they all lie well out on one side."""
    older = past[: -min(_LONGEST_TAIL, len(past) // 3)]
    typical = np.nansum(np.abs(older), axis=0) / np.maximum((~np.isnan(older)).sum(axis=0), 1)
    fence = tuning.TAIL * np.maximum(typical * math.sqrt(math.pi / 2), least_noise)
    in_tail = np.zeros(past.shape, bool)
    outward = past[len(older) :][::-1] * np.sign(past[-1])
    in_tail[len(older) :] = np.logical_and.accumulate(outward > fence)[::-1]
    return in_tail


def _noise(past: Floats, least_noise: Floats) -> tuple[Floats, Floats]:
    """The noise now, and each past run in multiples of the noise that the others show.

    Newer runs weigh more, as fleets change. Spikes count, as some benchmarks keep having them.
    """
    seen = ~np.isnan(past)
    rows = np.arange(len(past) + 1)
    nearness = np.exp(-np.abs(rows[:, None] - rows[:-1]) / tuning.NOISE_MEMORY)
    np.fill_diagonal(nearness, 0)
    squares = nearness @ np.where(seen, past, 0) ** 2
    noise = np.sqrt(squares / np.maximum(nearness @ seen, 1e-9))
    noise = np.maximum(noise, np.maximum(least_noise, 1e-300))
    return noise[-1], (past / noise[:-1]).clip(-1e4, 1e4)
