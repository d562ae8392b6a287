"""Steps that anyone would see in a plot: a leap between two calm stretches.

Shuffles cannot confirm these where pieces are short: five low runs come before five high ones in
one order of 252, however far apart they lie. So they are weighed by their size.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from qhat._types import Floats
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Sample, ratio, weakest
from qhat.stats import student_tail

_CALM = tuning.RUNS_TO_CONFIRM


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
