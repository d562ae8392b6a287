"""One run on each side: Welch's t test on the repetitions inside, trimmed as in Yuen's test."""

import math
from collections.abc import Sequence

import numpy as np

from qhat._types import Floats
from qhat.gate.compare._matching import Match
from qhat.gate.compare._method import POWER_SCORE, Estimate, Estimates, exactly

FEWEST_REPETITIONS = 3

# Repetitions in one process are not independent, so thousands are worth no more than this.
_MOST_THAT_COUNT = 10
_TRIMMED = 0.2  # at each end, as in Yuen's test (1974)


def by_repetitions(matches: Sequence[Match], *, rate: float, count: int, adjust: bool) -> Estimates:
    """A `Method`. One run shows nothing of the runner, so nothing is adjusted."""
    estimates = {}
    for match in matches:
        sides = match.base.repetitions, match.candidate.repetitions
        old, new = (_usable(match, repetitions) for repetitions in sides)
        if min(len(old), len(new)) >= FEWEST_REPETITIONS:
            estimates[match.candidate.name] = _compare(old, new, rate / count)
    return Estimates(estimates)


def _usable(match: Match, repetitions: Floats | None) -> Floats:
    if repetitions is None:
        return np.empty(0)
    least = 0 if match.is_positive else -np.inf
    return np.sort(match.scaled(repetitions[np.isfinite(repetitions) & (repetitions > least)]))


def _compare(old: Floats, new: Floats, level: float) -> Estimate:
    from scipy.special import stdtr, stdtrit  # It is slow to load, and only this method needs it.

    (before, old_variance, old_freedom), (after, new_variance, new_freedom) = map(_mean, (old, new))
    if not (variance := old_variance + new_variance):
        return exactly(before, after)
    freedom = 1 / (
        (old_variance / variance) ** 2 / old_freedom + (new_variance / variance) ** 2 / new_freedom
    )
    error = math.sqrt(variance)
    return Estimate(
        before=before,
        after=after,
        margin=error * stdtrit(freedom, 0.975),
        pvalue=stdtr(freedom, -abs(after - before) / error),
        detectable=error * (POWER_SCORE - stdtrit(freedom, level)),
    )


def _mean(ascending: Floats) -> tuple[float, float, int]:
    """The trimmed mean, its variance, and the degrees of freedom of that."""
    size = len(ascending)
    cut = int(_TRIMMED * size) if size >= _MOST_THAT_COUNT else 0
    inner = ascending[cut : size - cut]
    squares = size * float((ascending.clip(inner[0], inner[-1]) - inner[0]).var())
    variance = squares / (len(inner) * (len(inner) - 1)) * max(size / _MOST_THAT_COUNT, 1)
    return float(inner.mean()), variance, len(inner) - 1
