"""Spikes within a piece, and the spikes at the very end that may be the start of something."""

import math
from functools import lru_cache

import numpy as np

from qhat._types import Floats
from qhat.calculators import SeriesMethods
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Piece
from qhat.stats import student_quantile

_MAX_COUNT, _FEWEST_RUNS = 1000, 7


def find_outliers(piece: Piece, calculator: SeriesMethods) -> list[int]:
    """The generalized ESD test."""
    size = piece.size
    steps = min(max(3, int(size * tuning.OUTLIER_SHARE)), _MAX_COUNT, size - _FEWEST_RUNS + 1)
    if steps < 1:
        return []
    found = calculator.outliers(piece.values, piece.ascending, _critical_values(size, steps))
    return [piece.start + run for run in found]


def unswayed_by(outliers: list[int], piece: Piece, calculator: SeriesMethods) -> Piece:
    """A short piece's outliers can widen its fences, and give it a level that no run had."""
    if len(outliers) <= piece.size // 5:
        return piece
    rest = np.delete(piece.values, np.subtract(outliers, piece.start))
    return Piece(piece.values.clip(rest.min(), rest.max()), piece.start, calculator)


def suspicious_tail(piece: Piece, plain: tuple[int, float] | None) -> tuple[int, float] | None:
    """From which run on all lie far out on one side, and the chance of that, if it is small.

    In a short piece the tail itself widens the fences, and only a `plain` step shows it.
    """
    values, (low, high) = piece.values, piece.fences
    margin = (high - low) / 3  # in normal noise, a little over four deviations from the middle
    if not low - margin <= (last := values.item(-1)) <= high + margin:
        outward, fence = (values, high) if last > high else (-values, -low)
        length, longest = 1, min(tuning.LONGEST_TAIL, piece.size // 2)
        while length < longest and outward[~length] > fence + margin / 2:
            length += 1
        as_far = int(np.count_nonzero(outward[:-length] >= outward[-length:].min()))
        chance = math.comb(as_far + length, length) / math.comb(piece.size, length)
        if not as_far or chance <= tuning.RARE_TAIL:
            return piece.stop - length, chance
    return plain if plain and plain[0] > piece.start else None


@lru_cache(maxsize=1024)
def _critical_values(size: int, steps: int) -> Floats:
    return np.array([_critical_value(size - step) for step in range(steps)])


@lru_cache(maxsize=4096)
def _critical_value(size: int) -> float:
    t = student_quantile(tuning.OUTLIER_LEVEL / (2 * size), size - 2)
    return (size - 1) / math.sqrt(size * (1 + (size - 2) / t**2))
