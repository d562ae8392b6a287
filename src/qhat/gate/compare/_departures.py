"""A test of new runs against the distribution of the old ones, for many series at once.

docs/judge.md has the equations.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from qhat._types import Flags, Floats, Ints
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._method import POWER_SCORE
from qhat.stats import nan_median, student_tail

LONGEST_STREAK = 3  # a change of more runs is confirmed, and so in the levels already
_MEAN_DISTANCE, _FARTHEST = 0.7, 3  # standard deviations
_PRIOR_BENCHMARKS = 4
_LEAK = 1.1  # a slowdown adds a little to the scale factor of its own run

# The generalized Pareto tail: its share of the results, and the grids of its posterior.
_TAIL_SHARE = 0.1
_SHAPES = np.linspace(0.01, 0.9, 18)[:, None, None]
_SCALES = np.geomspace(0.1, 3, 24)[None, :, None]
_EXCESSES = np.append(0, np.geomspace(0.05, 1e4, 80))
_MOST_POINTS = 500

_normal_quantile = NormalDist().inv_cdf


class Residuals(NamedTuple):
    """Distances from the fitted levels, signed so that more is worse. A column for each series.

    Attributes:
        past: The base's runs, which end in the last row. NaN in gaps.
        new: The candidate's runs.
        stays: For how many runs the present level has held.
        least_noise: The standard deviation of a coarse timer's rounding.
    """

    past: Floats
    new: Floats
    stays: Floats
    least_noise: Floats


class Shifts(NamedTuple):
    """Where the new runs lie. Each array has an entry or a column for each series.

    Attributes:
        baseline: The level that the new runs are compared with, as a residual.
        runs: How many of the base's runs show that level.
        shift: From there to the median of the new runs.
        excused: How much of a shift for the worse is discounted, as the base's level is uncertain.
        noise: The standard deviation of the base's runs, as it is now.
        settled: The base's runs without gaps, and without a streak at their end.
    """

    baseline: Floats
    runs: Floats
    shift: Floats
    excused: Floats
    noise: Floats
    settled: Floats


class Departures(NamedTuple):
    """An entry for each series, as in `Shifts` and in an `Estimate`."""

    baseline: Floats
    shift: Floats
    margin: Floats
    pvalue: Floats
    detectable: Floats


def shifts(residuals: Residuals) -> Shifts:
    past, new, stays, least_noise = residuals
    if (gaps := np.isnan(past)).any():
        past = np.take_along_axis(past, np.argsort(~gaps, axis=0, kind="stable"), axis=0)

    # The noise of the base, without its newest runs if those may be at another level.
    in_streak = _streak(past, least_noise)
    settled, newest = past.copy(), past[-len(in_streak) :]
    settled[-len(in_streak) :][in_streak] = np.nan
    lengths = in_streak.sum(axis=0)
    streak = np.where(in_streak, newest, 0).sum(axis=0) / np.maximum(lengths, 1)
    (noise,) = _noise(settled, least_noise, np.array([len(past)]))

    # The baseline: a plain streak's level, or else the nearer of it and the fitted one. A lone run
    # that the candidate falls clearly short of was a spike.
    middle = nan_median(new)
    is_plain = (lengths > 1) & (np.abs(streak) > tuning.PLAIN_STREAK * noise)
    short_by = (streak - middle) * np.sign(streak)
    was_spike = (lengths == 1) & (short_by > tuning.PLAIN_STREAK * noise)
    is_nearer = (short_by < np.abs(streak) / 2) & ~was_spike
    baseline = np.where(is_plain | is_nearer, streak, 0)
    return Shifts(
        baseline=baseline,
        runs=np.where(baseline != 0, np.maximum(lengths, 1), stays),
        shift=middle - baseline,
        excused=np.where(is_plain, 0, baseline - np.minimum(streak * (lengths > 1), 0)).clip(0),
        noise=noise,
        settled=settled,
    )


def departures(residuals: Residuals, alpha: float, *, rescale_runs: bool = False) -> Departures:
    """Test each series at the significance level `alpha`.

    With `rescale_runs`, a result counts for less in a run in which the others stray too.
    """
    new, (baseline, runs, shift, _, noise, past) = residuals.new, shifts(residuals)
    deviations = past / _noise(past, residuals.least_noise, np.arange(len(past)))
    deviations, run_scale = deviations.clip(-1e4, 1e4), np.ones_like(new)
    if rescale_runs:
        deviations, run_scale = deviations / _run_scale(deviations), _run_scale(new / noise)
    tails = _Tails(deviations, freedom=int(nan_median((past == past).sum(axis=0) - 1.0)))
    error = noise * np.sqrt(1 + 1 / runs)

    # The runs of a candidate share the error of the baseline, and the luck of one build.
    shared = (1 / runs + tuning.BUILD_SHARE) / (1 / runs + 1)
    counts = (new == new).sum(axis=0)
    spread = np.sqrt((1 + (counts - 1) * shared) / counts)
    score = np.nansum(tails.score((new - baseline) / (error * run_scale)), axis=0) / counts / spread
    error = error * run_scale.mean(axis=0)
    failing = tails.deviation(-_normal_quantile(alpha) * spread)
    reach = failing - tails.deviation(-POWER_SCORE * spread)
    scores = score * np.sign(shift)
    return Departures(
        baseline=baseline,
        shift=shift,
        margin=error * (tails.deviation(1.96 * spread) - tails.deviation(-1.96 * spread)) / 2,
        pvalue=np.array([math.erfc(z / math.sqrt(2)) / 2 for z in scores.tolist()]),
        detectable=error * reach * (_LEAK if rescale_runs else 1),
    )


def _streak(past: Floats, least_noise: Floats) -> Flags:
    """Which of the last rows: as far as all lie well out, within a factor of 2 of the last."""
    older = past[: -min(LONGEST_STREAK, len(past) // 3)]
    typical = np.nansum(np.abs(older), axis=0) / np.maximum((older == older).sum(axis=0), 1)
    fence = tuning.STREAK * np.maximum(typical * math.sqrt(math.pi / 2), least_noise)
    outward = past[len(older) :][::-1] * np.sign(past[-1])
    is_alike = (outward > np.maximum(fence, outward[0] / 2)) & (outward < 2 * outward[0])
    return np.logical_and.accumulate(is_alike)[::-1]


def _noise(past: Floats, least_noise: Floats, rows: Ints) -> Floats:
    """The standard deviation at each of those rows, from the other runs.

    Nearer runs weigh more, as fleets change. Spikes count, as some benchmarks keep having them.
    """
    ages = np.abs(rows[:, None] - np.arange(len(past)))
    weights = np.exp(-ages / tuning.NOISE_MEMORY) * (ages > 0)
    gaps = np.isnan(past)
    has_gaps = gaps.any(axis=0)
    totals = np.repeat(weights.sum(axis=1, keepdims=True), past.shape[1], axis=1)
    totals[:, has_gaps] = np.maximum(weights @ ~gaps[:, has_gaps], 1e-9)
    noise = np.sqrt(weights @ np.where(gaps, 0, past * past) / totals)
    return np.asarray(np.maximum(noise, np.maximum(least_noise, 1e-300)))


def _run_scale(deviations: Floats) -> Floats:
    """For each result, how much further than usual the others of its run lie from their levels."""
    seen = ~np.isnan(deviations)
    distances = np.where(seen, np.minimum(np.abs(deviations), _FARTHEST) / _MEAN_DISTANCE, 0)
    total, count = (each.sum(axis=1, keepdims=True) - each for each in (distances, seen * 1))
    mean = (total + _PRIOR_BENCHMARKS) / (count + _PRIOR_BENCHMARKS)
    return np.asarray(mean**tuning.RUN_SCALE)


class _Tails:
    """Turns a standardized deviation into the normal score that is as rare, and back.

    Beyond its top tenth, each side is a generalized Pareto distribution (Pickands, 1975), averaged
    over the shapes and scales that the data allow, and never lighter than Student's t.
    """

    def __init__(self, deviations: Floats, freedom: int) -> None:
        ascending = np.sort(deviations[~np.isnan(deviations)])
        low, low_scores = self._side(-ascending[::-1], freedom)
        high, high_scores = self._side(ascending, freedom)
        self._deviations = np.concatenate([-low[::-1], [0], high])
        self._scores = np.concatenate([-low_scores[::-1], [0], high_scores])

    def score(self, deviations: Floats) -> Floats:
        return np.asarray(np.interp(deviations, self._deviations, self._scores))

    def deviation(self, scores: Floats) -> Floats:
        return np.asarray(np.interp(scores, self._scores, self._deviations))

    @staticmethod
    def _side(ascending: Floats, freedom: int) -> tuple[Floats, Floats]:
        start = max(ascending.item(round((1 - _TAIL_SHARE) * (len(ascending) - 1))), 0.5)
        excesses = ascending[ascending.searchsorted(start, "right") :] - start
        stride = len(excesses) // _MOST_POINTS + 1
        logs = np.log1p(excesses[stride // 2 :: stride] * _SHAPES / _SCALES)
        fit = -(1 + 1 / _SHAPES) * logs.sum(axis=2, keepdims=True) - logs.shape[2] * np.log(_SCALES)
        fit -= _SHAPES / tuning.SHAPE + np.log(_SCALES / 0.5) ** 2 / (2 * 0.4**2)
        weights = np.exp(fit - fit.max())
        beyond = (weights * (1 + _EXCESSES * _SHAPES / _SCALES) ** (-1 / _SHAPES)).sum(axis=(0, 1))
        reached = start + _EXCESSES
        chances = zip(
            reached.tolist(), (_TAIL_SHARE * beyond / weights.sum()).tolist(), strict=True
        )
        heavier = (max(chance, student_tail(t, freedom), 1e-300) for t, chance in chances)
        return reached, -np.array([_normal_quantile(chance) for chance in heavier])
