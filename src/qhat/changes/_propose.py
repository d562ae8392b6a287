"""Stage 1: where a series may have changed."""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from qhat._types import Floats
from qhat.calculators import (
    MEDIAN_DIFFERENCE,
    Distance,
    Grid,
    Scan,
    SeriesMethods,
    Window,
    window_key,
)
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Proposal, Sample, ratio, weakest
from qhat.stats import student_tail

_CALM = tuning.RUNS_TO_CONFIRM
# Values are rounded to this fraction of the cap, which lets the C kernels work in 16 bits.
_CAP, _TIE = 100, 1e-3
_GRID = Grid(tuning.CAP / MEDIAN_DIFFERENCE, round(tuning.REACH * _CAP), _CAP, _TIE)
_SEEDED = Scan(Distance(1, _CAP), "qhat", "seeded", tuning.MIN_SEGMENT, tuning.MAX_INTERVAL)
# A step too small to show in any seeded interval may still show in a long window.
_WHOLE_WINDOW = Scan(min_size=tuning.MAX_INTERVAL // 4)
_KEY = window_key(0, 0)
_LONGEST_STRETCH = 64


def propose(sample: Sample, pvalue: float, threads: int) -> Proposal:
    """The plain steps, and then E-Divisive's splits between them."""
    leaps, latest = plain_steps(sample, pvalue), sample.size - tuning.RUNS_TO_CONFIRM
    plain = {cut for cut in leaps if cut <= latest}
    pvalues = {cut: leaps.pop(cut) for cut in sorted(plain)}
    windows = list(pairwise([0, *pvalues, sample.size]))
    while windows:
        start, stop = windows.pop()
        window = sample.values[start:stop]
        if split := significant_split(window, pvalue, sample.calculator, threads):
            cut = start + split[0]
            windows += [(start, cut), (cut, stop)]
            if cut <= latest:
                pvalues[cut] = split[1]
    return Proposal(pvalues, plain, min(leaps.items(), default=None))


def plain_steps(sample: Sample, pvalue: float) -> dict[int, float]:
    """The p-value of each, by index. The last may have too few runs after it to be confirmed."""
    calculator, spikes = sample.calculator, int(tuning.RARE_SPIKES * math.sqrt(sample.size))
    values = calculator.without_spikes(sample.values, tuning.SPIKE, spikes)
    cuts = calculator.leaps(values, _CALM, tuning.LEAP)
    while cuts:
        bounds = [0, *cuts, sample.size]
        weights = calculator.weigh_leaps(values, bounds, _CALM, tuning.FLANK)
        leaps = [
            _judged(cut - start, stop - cut, *weight)
            for start, cut, stop, weight in zip(bounds, cuts, bounds[2:], weights, strict=False)
        ]
        sizes = [noises if chance <= pvalue else 0 for noises, chance in leaps]
        if not (weak := weakest(sizes, tuning.PLAIN_STEP)):
            doubtful = set(_brief_visits(values, cuts))
            return {cut: leaps[n][1] for n, cut in enumerate(cuts) if cut not in doubtful}
        cuts = [cut for number, cut in enumerate(cuts) if number not in weak]
    return {}


def _judged(
    before: int, after: int, step: float, squares: float, freedom: float
) -> tuple[float, float]:
    """The most noises that a leap between pieces of these sizes may be, and its p-value."""
    freedom = max(1, int(freedom))
    noises = ratio(step, math.sqrt(squares / freedom))
    t = noises / math.sqrt(1 / min(before, tuning.FLANK) + 1 / min(after, tuning.FLANK))
    chance = 2 * student_tail(t, freedom) * max(1, before + after - 2 * _CALM + 1)
    if min(before, after) >= _CALM:
        noises *= 1 + tuning.NOISE_DOUBT / math.sqrt(freedom)
    return noises, max(chance, 1e-300)


def _brief_visits(values: Floats, cuts: list[int]) -> Iterator[int]:
    """Leaving for the fewest runs that count, and coming back, is open to doubt."""
    for start, stop in pairwise(cuts):
        if stop - start == _CALM <= len(values) - stop:
            out, back = values[start] - values[start - 1], values[stop] - values[stop - 1]
            if abs(out + back) < tuning.COMING_BACK * max(abs(out), abs(back)):
                yield from (start, stop)


def significant_split(
    window: Floats, pvalue: float, calculator: SeriesMethods, threads: int
) -> tuple[int, float] | None:
    """The best split and its p-value, if that is `pvalue` at most."""
    size = len(window)
    if size < fewest_points(pvalue) or (grid := calculator.on_grid(window, _GRID)) is None:
        return None
    for scan in (_SEEDED, _WHOLE_WINDOW)[: 1 + (size > tuning.MAX_INTERVAL)]:
        split, score = calculator.best_split(grid, _GRID, scan)
        if score + _TIE < _CAP * _hopeless(size if scan is _SEEDED else 1, pvalue):
            continue
        caps = math.floor(score + _TIE) / _CAP
        chance = _tail_bound(caps, size) if scan is _SEEDED else 1.0
        if chance > pvalue and caps > tuning.RANKS_FROM:
            chance = _rank_bound(grid, split, calculator)
        if chance > pvalue:
            chance = _shuffle_test(calculator.window(grid[:, None], scan), score, pvalue, threads)
        if chance <= pvalue:
            return split, chance
    return None


@lru_cache(maxsize=64)
def fewest_points(pvalue: float) -> int:
    """With fewer, even two halves that do not overlap at all arise too often by chance."""
    size = 2 * tuning.MIN_SEGMENT
    while 2 / math.comb(size, size // 2) > pvalue:
        size += 1
    return size


def _hopeless(size: int, pvalue: float) -> float:
    """Shuffles of any noise score this many caps too often, so making them would be a waste."""
    growing = tuning.HOPELESS_GROWTH * math.log(min(size, 500)) if pvalue <= 0.005 else 0
    return max(tuning.HOPELESS, growing)


def _tail_bound(caps: float, size: int) -> float:
    """A p-value that needs no shuffles, but is small only for a glaring change.

    With distances of at most 1, a split's score is the squared norm of a sum of bounded vectors,
    which exceeds t with probability 2 exp(-t / 2) at most (Pinelis, 1994).
    """
    splits = 2 * size * size.bit_length()
    return max(splits * 2 * math.exp(-caps / 2), 1e-300)


def _rank_bound(grid: Floats, split: int, calculator: SeriesMethods) -> float:
    """Another, for a stretch beside the split that holds the highest or the lowest runs.

    Of the orders of m ranks, C(r, m) at most add up to r or less, which is tight for a short
    stretch. For a long one, a sum of ranks lies z deviations low with probability exp(-z^2 / 2)
    at most. Every place and both directions are counted against it, and length m has
    1 / (m (m + 1)) of the p-value to itself.
    """
    size = len(grid)
    length, ranks = calculator.extreme_stretch(grid, _GRID, split, _LONGEST_STRETCH)
    by_count = _log_orders(ranks, length) - math.lgamma(length + 1) - _log_orders(size, length)
    short_of = max(length * (size + 1) / 2 - ranks, 0)
    by_variance = -6 * short_of**2 / (length * (size - length) * (size + 1))
    tries = 2 * size * length * (length + 1)
    return max(tries * math.exp(min(by_count, by_variance)), 1e-300)


def _log_orders(items: int, taken: int) -> float:
    return math.lgamma(items + 1) - math.lgamma(items - taken + 1)


def _shuffle_test(window: Window, score: float, pvalue: float, threads: int) -> float:
    """The exact p-value. Shuffling stops as soon as it cannot come out small enough."""
    usual = math.ceil(1 / pvalue) - 1
    # A score of several caps is seldom matched, so there is no use in looking early.
    shuffles, reached = range(min(usual, 256 if score > 5 * _CAP + _TIE else 32)), 0
    while True:
        reached += int(
            np.count_nonzero(window.null_maxima(_KEY, shuffles, threads) >= score - _TIE)
        )
        made = shuffles.stop
        if (chance := (reached + 1) / (made + 1)) <= pvalue * (1 + 1e-9):
            return min(chance, pvalue)
        if reached > tuning.CLOSE_CALL or made >= tuning.SECOND_LOOK * usual:
            return 1.0
        if reached > 1 and 20 * pvalue * made < 1:
            return 1.0
        shuffles = range(made, min(2 * made, math.ceil((reached + 1) / pvalue) - 1))
