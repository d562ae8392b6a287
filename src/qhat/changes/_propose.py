"""Stage 1: where a series may have changed.

Obvious steps come first, by a t test. A permutation test cannot confirm them between short pieces:
five low runs precede five high ones in one order of 252, however far apart they lie.

E-Divisive then splits the windows between them. Each window is tested alone and on its own noise,
so that a quiet era keeps its small steps, and a new run rarely disturbs an old verdict.
"""

import math
from itertools import pairwise
from typing import NamedTuple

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
from qhat.changes._pieces import Sample, fewest_points, ratio, weakest
from qhat.stats import student_tail

# Values are rounded to a hundredth of the cap, which lets the C kernels work in 16 bits.
_PER_CAP, _TIE = 100, 1e-3
_LONGEST_STRETCH = 64


class Proposal(NamedTuple):
    """Candidate change points.

    Attributes:
        pvalues: By index.
        obvious: The indexes of the obvious steps among them.
        tail: The index and p-value of an obvious step that is too recent to be confirmed.
    """

    pvalues: dict[int, float]
    obvious: set[int]
    tail: tuple[int, float] | None


def propose(sample: Sample, pvalue: float, threads: int) -> Proposal:
    """The obvious steps, and then E-Divisive's splits between them."""
    steps, latest = _obvious_steps(sample, pvalue), sample.size - tuning.RUNS_TO_CONFIRM
    obvious = {cut for cut in steps if cut <= latest}
    pvalues = {cut: steps.pop(cut) for cut in sorted(obvious)}
    windows = list(pairwise([0, *pvalues, sample.size]))
    while windows:
        start, stop = windows.pop()
        window = sample.values[start:stop]
        if split := _significant_split(window, pvalue, sample.calculator, threads):
            cut = start + split[0]
            windows += [(start, cut), (cut, stop)]
            if cut <= latest:
                pvalues[cut] = split[1]
    return Proposal(pvalues, obvious, min(steps.items(), default=None))


def _obvious_steps(sample: Sample, pvalue: float) -> dict[int, float]:
    """The p-value of each, by index. The last may have too few runs after it to be confirmed."""
    calculator, spikes = sample.calculator, int(tuning.RARE_SPIKES * math.sqrt(sample.size))
    values = calculator.without_spikes(sample.values, tuning.SPIKE, spikes)
    cuts = calculator.leaps(values, tuning.RUNS_TO_CONFIRM, tuning.JUMP)
    while cuts:
        bounds = [0, *cuts, sample.size]
        flanks = calculator.weigh_leaps(values, bounds, tuning.RUNS_TO_CONFIRM, tuning.FLANK)
        tests = [
            _t_test(cut - start, stop - cut, *sums)
            for start, cut, stop, sums in zip(bounds, cuts, bounds[2:], flanks, strict=False)
        ]
        sizes = [sigmas if chance <= pvalue else 0 for sigmas, chance in tests]
        if not (weak := weakest(sizes, tuning.OBVIOUS_STEP)):
            return {cut: chance for cut, (_, chance) in zip(cuts, tests, strict=True)}
        cuts = [cut for number, cut in enumerate(cuts) if number not in weak]
    return {}


def _t_test(
    before: int, after: int, step: float, squares: float, freedom: float
) -> tuple[float, float]:
    """The most sigmas that a step between pieces of these sizes may be, and its p-value."""
    freedom = max(1, int(freedom))
    sigmas = ratio(step, math.sqrt(squares / freedom))
    t = sigmas / math.sqrt(1 / min(before, tuning.FLANK) + 1 / min(after, tuning.FLANK))
    places = max(1, before + after - 2 * tuning.RUNS_TO_CONFIRM + 1)
    if min(before, after) >= tuning.RUNS_TO_CONFIRM:
        sigmas *= 1 + tuning.SIGMA_MARGIN / math.sqrt(freedom)
    return sigmas, max(2 * student_tail(t, freedom) * places, 1e-300)


def _significant_split(
    window: Floats, pvalue: float, calculator: SeriesMethods, threads: int
) -> tuple[int, float] | None:
    """The best split and its p-value, if that is `pvalue` at most. Bounds are tried first."""
    size = len(window)
    layout = Grid(tuning.CAP / MEDIAN_DIFFERENCE, int(tuning.REACH * _PER_CAP), _PER_CAP, _TIE)
    if size < fewest_points(pvalue) or (grid := calculator.on_grid(window, layout)) is None:
        return None
    scans = [Scan(Distance(1, _PER_CAP), "qhat", "seeded", tuning.MIN_SEGMENT, tuning.MAX_INTERVAL)]
    if size > tuning.MAX_INTERVAL:  # a step too small for any interval may show in the whole
        scans.append(Scan(min_size=tuning.MAX_INTERVAL // 4))
    undecided = []
    for scan in scans:
        split, score = calculator.best_split(grid, layout, scan)
        if score + _TIE < _PER_CAP * _hopeless(size, pvalue):
            continue
        farthest = _PER_CAP if scan.search == "seeded" else 2 * layout.reach
        if (chance := _tail_bound(math.floor(score + _TIE) / farthest, size)) > pvalue:
            stretch = calculator.extreme_stretch(grid, layout, split, _LONGEST_STRETCH)
            chance = _rank_bound(size, *stretch)
        if chance <= pvalue:
            return split, chance
        undecided.append((scan, split, score))
    for scan, split, score in undecided:
        chance = _permutation_test(calculator.window(grid[:, None], scan), score, pvalue, threads)
        if chance <= pvalue:
            return split, chance
    return None


def _hopeless(size: int, pvalue: float) -> float:
    """Permutations of any noise score this many caps too often, so testing would be a waste."""
    growing = tuning.HOPELESS_GROWTH * math.log(min(size, 500)) if pvalue <= 0.005 else 0
    return max(tuning.HOPELESS, growing)


def _tail_bound(score: float, size: int) -> float:
    """A p-value that needs no permutations, but is small only for a glaring change.

    With distances of at most 1, a split's score is the squared norm of a sum of bounded vectors,
    which exceeds t with probability 2 exp(-t / 2) at most (Pinelis, 1994).
    """
    splits = 2 * size * size.bit_length()
    return max(splits * 2 * math.exp(-score / 2), 1e-300)


def _rank_bound(size: int, length: int, ranks: int) -> float:
    """Another, for a stretch beside the split whose `length` runs have a low sum of `ranks`.

    It is Chernoff's bound on Mann and Whitney's U. Bonferroni's correction covers every place and
    both directions, and gives length m a share of 1 / 5m, which adds up to less than 1.
    """
    rest, u = size - length, ranks - length * (length + 1) / 2
    # Any rate gives a valid bound. The search starts from the best one for a normal U.
    rate, least = (length * rest / 2 - u) / (length * rest * (size + 1.0) / 12), 0.0
    while rate > 0 and (bound := rate * u + _log_laplace(rate, length, rest)) < least:
        rate, least = rate * 1.25, bound
    return max(10 * size * length * math.exp(least), 1e-300)


def _log_laplace(rate: float, length: int, rest: int) -> float:
    """The logarithm of the mean of exp(-rate U), which is a Gaussian binomial coefficient."""
    q, mean = math.exp(-rate), 1.0
    low, high = 1.0, math.exp(-rate * rest)
    for i in range(1, length + 1):
        low, high = low * q, high * q
        mean *= (1 - high) * i / ((1 - low) * (rest + i))
    return math.log(max(mean, 1e-300))


def _permutation_test(window: Window, score: float, pvalue: float, threads: int) -> float:
    """A sequential test: it stops once the p-value is small enough, or is unlikely to get there."""
    # A score of several caps is seldom reached, so there is no use in looking early.
    first_look = 256 if score > 5 * _PER_CAP + _TIE else 32
    shuffles, reached = range(min(math.ceil(1 / pvalue) - 1, first_look)), 0
    while True:
        maxima = window.null_maxima(window_key(0, 0), shuffles, threads)
        reached += int(np.count_nonzero(maxima >= score - _TIE))
        made = shuffles.stop
        if (chance := (reached + 1) / (made + 1)) <= pvalue * (1 + 1e-9):
            return min(chance, pvalue)
        if reached > tuning.CLOSE_CALL or (reached > 1 and 20 * pvalue * made < 1):
            return 1.0
        shuffles = range(made, min(2 * made, math.ceil((reached + 1) / pvalue) - 1))
