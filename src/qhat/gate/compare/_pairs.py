"""Base and candidate took turns on one machine, whose speed cancels within each pair.

A real machine has several speeds, so no distribution is assumed of the noise. If the code did not
change, the two runs of a pair could as well be swapped, which a sign-flip test makes use of. That
takes ten pairs or more, so a second test lets a few pairs decide where they leave no doubt.
docs/search.md has the equations.
"""

import math
from collections.abc import Sequence

import numpy as np

from qhat._types import Flags, Floats, Ints
from qhat._units import depends_on_speed
from qhat.gate.compare._matching import Match
from qhat.gate.compare._method import POWER_SCORE, Estimate, Estimates, exactly
from qhat.stats import student_quantile, student_tail

FEWEST_PAIRS = 3
# The standard deviation between the times of two builds of the same code, from its memory layout.
BUILD_NOISE = 0.005

_NEIGHBOURS = 12  # pairs on either side, with whose runs a run is compared
_PRIOR_FREEDOM = 20  # the most that the suite's noise counts for in a benchmark's
# In a fixed order a shift must stand out, by these factors, from the suite's median shift or else
# from its own median residual. In the second case its p-value is multiplied by the penalty. They
# were chosen to hold the false-alarm rate on a recording of a machine with one slower core.
_OVER_THE_SUITE, _OVER_THE_NOISE, _PENALTY = 1.5, 2.0, 10.0
_FEWEST_FOR_A_SUITE = 6
_HUGE = 1000.0
# Shares of the false-alarm rate: for each of the two tests, which mostly err together, and for
# a change in the whole suite.
_TEST_SHARE, _SUITE_SHARE = 0.6, 0.1


def is_fixed_order(base_first: Sequence[bool]) -> bool:
    """Whether one side nearly always ran first, or nothing is known of the order."""
    return not base_first or not 0.2 <= sum(base_first) / len(base_first) <= 0.8


class PairedSamples:
    """The pairs of many benchmarks, with each one's shift from `old` to `new`.

    Args:
        old: A row for each pair, in order, and a column for each benchmark. NaN is no result, and
            each column has at least `FEWEST_PAIRS` whole pairs.
        new: The same for the candidate.
        timed: The columns that are logarithms of something that the machine's speed moves.
        fixed_order: What `is_fixed_order` says of the pairs.

    Attributes:
        count: The number of whole pairs.
        shift: The trimmed mean of the differences.
        error: Its standard error, with `freedom` degrees of freedom.
        noise_free: Whether each side always gave the same value.
        floor: How much of a shift may be due to the builds.
    """

    def __init__(self, old: Floats, new: Floats, timed: Flags, fixed_order: bool) -> None:
        gaps = np.isnan(old + new)
        whole_first = np.argsort(gaps, axis=0, kind="stable")
        self._runs = np.take_along_axis(np.where(gaps, np.nan, [old, new]), whole_first[None], 1)
        self._sorted = np.sort(new - old, axis=0)
        self._timed, self._fixed_order = timed, fixed_order
        self.count: Ints = np.sum(~gaps, axis=0)
        self.noise_free: Flags = ~np.any(np.abs(self._runs - self._runs[:, :1]) > 0, axis=(0, 1))
        self.shift, self.error, self.freedom = self._trimmed_mean()
        self._residuals = np.sort(np.abs(self._sorted - _median(self._sorted, self.count)), axis=0)
        # The test is as sharp as the pairs that agree best, so its error is taken from those.
        error = np.minimum(
            self.error, 2 * _row(self._residuals, (self.count + 2) // 4) / np.sqrt(self.count)
        )
        self.floor: Floats = 3 * (np.hypot(error, BUILD_NOISE) - error)
        self.floor *= timed & ~self.noise_free

    def pvalue(self, sign: Floats, beyond: Floats) -> Floats:
        """For each benchmark, the test of `sign * shift > beyond`."""
        if not self._fixed_order:
            return self.pvalue_in_random_order(sign, beyond)
        # Processes that take turns can keep landing on the same two cores, one of them slower. No
        # number of pairs averages that out. It moves most timed benchmarks, and adds to the noise.
        timed = self._timed & ~self.noise_free
        of_the_suite = np.median(np.abs(self.shift[timed])) if timed.sum() >= 3 else _HUGE
        of_the_noise = _median(self._residuals, self.count)
        return np.minimum(
            self.pvalue_in_random_order(sign, beyond + timed * _OVER_THE_SUITE * of_the_suite),
            self.pvalue_in_random_order(
                sign, beyond + timed * _OVER_THE_NOISE * of_the_noise, _PENALTY
            ),
        )

    def detectable(self, level: float) -> Floats:
        """The smallest rise that would reach `level` four times in five, given this noise."""
        error, up = np.maximum(self.error, 1e-12), np.ones(len(self.count))

        def is_enough(margin: Floats) -> Flags:
            return self.pvalue(up, self.shift - margin) <= level

        low, high = error, _HUGE * error
        is_possible = is_enough(high)
        for _ in range(6):  # A bisection, to about a tenth.
            middle = np.sqrt(low * high)
            passes = is_enough(middle)
            low, high = np.where(passes, low, middle), np.where(passes, middle, high)
        return np.where(is_possible, self.floor + high + POWER_SCORE * error, np.inf)

    def pvalue_in_random_order(self, sign: Floats, beyond: Floats, penalty: float = 1) -> Floats:
        """The smaller of the two tests' p-values, over their share of the rate."""
        old, new = self._runs
        flips = sign_flip_pvalue(_scores(sign * old, sign * new - beyond, self.count))
        t = (sign * self.shift - beyond) / np.maximum(self.error, 1e-100)
        student = np.array(list(map(student_tail, t.tolist(), self.freedom.tolist())))
        few = np.maximum(penalty * student, self._chance_of_agreeing(sign, beyond))
        either = np.minimum(np.minimum(penalty * flips, few) / _TEST_SHARE, 1)
        return np.where(self.noise_free, sign * self.shift <= beyond, either)

    def _trimmed_mean(self) -> tuple[Floats, Floats, Ints]:
        """With Tukey and McLaughlin's (1963) error, moderated by the suite's as in Smyth (2004)."""
        cut = (self.count - 2) // 4
        kept = self.count - 2 * cut
        low, high = _row(self._sorted, cut), _row(self._sorted, self.count - 1 - cut)
        winsorized = np.clip(self._sorted, low, high)
        mean = (np.nansum(winsorized, axis=0) - cut * (low + high)) / kept
        own = np.nanvar(winsorized, axis=0) * self.count**2 / (kept * (kept - 1))
        variance, freedom = own.copy(), kept - 1
        for alike in self._groups():
            variance[alike], freedom[alike] = _moderated(own[alike], freedom[alike])
        return mean, np.sqrt(variance / self.count), freedom

    def _chance_of_agreeing(self, sign: Floats, beyond: Floats) -> Floats:
        """How often the suite's noise gives the difference that all pairs reach, or all but one.

        A few pairs agree closely, and fool the t test, if the speed happened to change in each.
        """
        n, spared = self.count, (self.count >= 6).astype(int)
        reached = sign * _row(self._sorted, np.where(sign > 0, spared, n - 1 - spared)) - beyond
        chance = np.ones(len(n))
        for alike in self._groups():
            pool = np.sort(self._residuals[:, alike], axis=None)[alike.sum() : n[alike].sum()]
            larger = len(pool) - np.searchsorted(pool, reached[alike])
            chance[alike] = (larger + 1) / (len(pool) + 1) / 2
        binomial = chance**n + spared * n * chance ** (n - 1) * (1 - chance)
        return np.where(reached > 0, binomial, 1.0)

    def _groups(self) -> list[Flags]:
        """The benchmarks that tell of each other's noise: times do not of counts."""
        groups = self._timed & ~self.noise_free, ~self._timed & ~self.noise_free
        return [group for group in groups if group.any()]


def _moderated(variances: Floats, freedom: Ints) -> tuple[Floats, Ints]:
    """Each variance drawn towards the others, the more so the more alike they are (Smyth, 2004)."""
    if len(variances) == 1:
        return variances, freedom
    logs = np.log(variances + 1e-24) + 1 / freedom
    by_chance = np.mean(2 / freedom + 2 / freedom**2)
    excess = max(logs.var(ddof=1) - by_chance, 2 / min(_PRIOR_FREEDOM, len(variances) - 1))
    prior = int((1 + math.sqrt(1 + 2 * excess)) / excess)
    pooled = prior * math.exp(logs.mean()) + freedom * variances
    return pooled / (prior + freedom), prior + freedom


def _row(table: Floats, rows: Ints) -> Floats:
    return np.asarray(table[rows, np.arange(len(rows))])


def _median(ordered: Floats, count: Ints) -> Floats:
    """Of sorted columns, whose gaps come last. Many times faster than `nanmedian`."""
    return (_row(ordered, (count - 1) // 2) + _row(ordered, count // 2)) / 2


def _scores(old: Floats, new: Floats, count: Ints) -> Floats:
    """How far each pair's new run ranks above its old one, among the runs of nearby pairs.

    Only runs of nearly the same value count for much, as they had the machine at the same speed.
    Swapping the runs of one pair negates its score and changes no other, so the test stays exact.
    """
    runs = np.array([old, new])
    # Lower quartiles, since on a crowded machine half of the pairs have a disturbed run.
    gaps = np.sort(np.abs(new - old), axis=0)
    within = np.maximum(_row(gaps, count // 4), 1e-4 * _row(gaps, count - 1) + 1e-12)
    steps = np.abs(runs[:, None, 1:] - runs[None, :, :-1]).reshape(-1, len(count))
    between = _row(np.sort(steps, axis=0), count - 1)
    runs = (runs - (old[0] + new[0]) / 2) / within
    runs = np.clip(runs, -1e9, 1e9).astype(np.float32)

    def influence(rise: Floats) -> Floats:
        weight = 1 / (1 + rise * rise / 3)
        return np.where(np.isnan(rise), 0, rise * weight * weight)

    ranks = np.zeros_like(runs)
    for lag in range(1, min(_NEIGHBOURS + 1, len(old))):
        above = influence(runs[:, None, lag:] - runs[None, :, :-lag])
        above *= 1 - lag / (_NEIGHBOURS + 1)
        ranks[:, lag:] += above[:, 0] + above[:, 1]
        ranks[:, :-lag] -= above[0] + above[1]
    # Where the speed holds for one pair only, the other pairs' runs would just add noise.
    ranks *= between <= 2 * within
    return np.asarray(2 * influence(runs[1] - runs[0]) + ranks[1] - ranks[0], dtype=float)


def sign_flip_pvalue(scores: Floats) -> Floats:
    """For each column, the chance that random signs give so large a sum.

    By the saddlepoint approximation (Robinson, 1982), which holds far into the tail.
    """
    scores = scores / np.maximum(np.linalg.norm(scores, axis=0), 1e-100)
    total = np.maximum(scores.sum(axis=0), 0)
    tilt = total
    for _ in range(6):  # Newton's method, which rises to the root.
        means = scores * np.tanh(tilt * scores)
        variance = np.maximum(1 - np.sum(means**2, axis=0), 1e-9)
        tilt = tilt + (total - means.sum(axis=0)) / variance
    cumulant = np.sum(np.logaddexp(tilt * scores, -tilt * scores) - math.log(2), axis=0)
    u = tilt * np.sqrt(variance)
    mills = math.sqrt(2 / math.pi) / (u + np.sqrt(u * u + 8 / math.pi))
    tail = np.exp(cumulant - tilt * total) * mills
    # That counts only half of the signs as they are, which matters where they nearly all agree.
    as_they_are = 0.5 ** np.count_nonzero(scores, axis=0)
    return np.where(total > 0, np.maximum(tail + as_they_are / 2, as_they_are), 1.0)


def in_pairs(matches: Sequence[Match], *, rate: float, count: int, adjust: bool) -> Estimates:
    """The `Method` for runs that took turns."""
    sides = {
        match: match.scaled(np.array([match.base.values, match.candidate.values]))
        for match in matches
        if len(match.base.values) == len(match.candidate.values)
        and np.sum(~np.isnan(match.base.values + match.candidate.values)) >= FEWEST_PAIRS
    }
    if not sides:
        return Estimates({})
    runs = np.full((2, max(both.shape[1] for both in sides.values()), len(sides)), np.nan)
    for column, (match, both) in enumerate(sides.items()):
        runs[:, : both.shape[1], column] = both * match.worse
    timed = np.array([match.is_positive and depends_on_speed(match.base.unit) for match in sides])
    longest = max(sides, key=lambda match: len(match.base.runs))
    pairs = zip(longest.base.runs, longest.candidate.runs, strict=True)
    fixed_order = is_fixed_order(
        [old.time < new.time for old, new in pairs if old.time and new.time]
    )
    samples = PairedSamples(runs[0], runs[1], timed, fixed_order)

    together, moved = None, 0.0
    if adjust and timed.sum() >= _FEWEST_FOR_A_SUITE:
        (suite,) = _estimates(_of_the_suite(runs[:, :, timed], fixed_order), _SUITE_SHARE * rate)
        together = suite.detectable
        moved = suite.after if suite.pvalue <= _SUITE_SHARE * rate else 0.0

    estimates = {}
    levels = _median(np.sort(runs[0], axis=0), np.sum(~np.isnan(runs[0]), axis=0))
    of_each = zip(sides, _estimates(samples, rate / count), strict=True)
    for column, (match, own) in enumerate(of_each):
        before = float(match.worse * levels[column])
        estimate = own._replace(before=before, after=before + match.worse * own.after)
        if samples.noise_free[column]:
            estimate = exactly(estimate.before, estimate.after)
        elif moved and timed[column] and abs(own.after) >= own.margin:
            is_alike = 0.5 <= own.after / moved <= 2
            estimate = estimate._replace(pvalue=0.0, scope="suite") if is_alike else estimate
        estimates[match.candidate.name] = estimate
    return Estimates(estimates, together)


def _of_the_suite(runs: Floats, fixed_order: bool) -> PairedSamples:
    """The median benchmark's difference in each pair, as one more benchmark."""
    rises = runs[1] - runs[0]
    common = np.nanmedian(rises[~np.isnan(rises).all(axis=1)], axis=1, keepdims=True)
    return PairedSamples(-common / 2, common / 2, np.array([True]), fixed_order)


def _estimates(samples: PairedSamples, level: float) -> list[Estimate]:
    """Each benchmark's shift, as if from a level of 0."""
    moved = np.where(samples.shift < 0, -1.0, 1.0)
    pvalues = samples.pvalue(moved, samples.floor)
    but_for_the_order = samples.pvalue_in_random_order(moved, samples.floor) <= level
    margins = samples.error * [student_quantile(0.025, n) for n in samples.freedom.tolist()]
    margins = np.hypot(margins, 1.96 * BUILD_NOISE * (samples.floor > 0))
    rows = np.transpose([samples.shift, margins, pvalues, samples.detectable(level)])
    return [
        Estimate(0.0, *row)._replace(suspect=suspect)
        for row, suspect in zip(rows.tolist(), but_for_the_order.tolist(), strict=True)
    ]
