"""Stage 3: the levels on both sides of each step, the outliers, and an unconfirmed tail."""

import math
from functools import lru_cache

import numpy as np

from qhat.calculators import SeriesMethods
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Fit, Level, Piece, Sample, Step, inflation, square, variances
from qhat.changes._select import Cut, Selection
from qhat.stats import student_quantile

_MOST_OUTLIERS, _FEWEST_RUNS = 1000, 7  # in one piece, for the ESD test


def estimate(sample: Sample, selection: Selection, obvious_tail: tuple[int, float] | None) -> Fit:
    """`obvious_tail` is the index and p-value of an obvious step among the last few runs."""
    pieces, detrended = selection.pieces.copy(), _detrended(sample, selection)
    stop, tail = sample.size, None
    if found := _suspicious_tail(detrended[-1], obvious_tail):
        stop, pvalue = found
        pieces[-1] = sample.piece(pieces[-1].start, stop)
        tail = _step(pieces[-1], sample.piece(stop, sample.size), Cut(stop, stop, pvalue), 0.0)

    outliers = []
    for number, piece in enumerate(detrended):
        own = [run for run in _outliers(piece, sample.calculator) if run < stop]
        outliers += own
        # So many can widen a short piece's fences, and give it a level that no run had.
        if len(own) > piece.size // 5 and piece is pieces[number]:
            rest = np.delete(piece.values, np.subtract(own, piece.start))
            winsorized = piece.values.clip(rest.min(), rest.max())
            pieces[number] = Piece(winsorized, piece.start, sample.calculator)

    steps = []
    for number, cut in selection.steps.items():
        step = _step(pieces[number], pieces[number + 1], cut, selection.correlation)
        # Beside a drift, a step's level is where the drift ends or starts.
        for cuts, ramp in selection.drifts.items():
            if cuts.stop == number:
                step = step._replace(before=ramp.after)
            if cuts.start == number + 1:
                step = step._replace(after=ramp.before)
        steps.append(step)
    ramps = list(selection.drifts.values())
    return Fit(pieces[0].level, steps, ramps, tail, outliers, selection.mode_jumps)


def _detrended(sample: Sample, selection: Selection) -> list[Piece]:
    """The pieces, with the slope taken out of those within a drift."""
    pieces = selection.pieces.copy()
    for cuts in selection.drifts:
        for number in range(cuts.start, cuts.stop + 1):
            piece = selection.pieces[number]
            flat = piece.values - piece.slope * np.arange(piece.size)
            pieces[number] = Piece(flat, piece.start, sample.calculator)
    return pieces


def _step(left: Piece, right: Piece, cut: Cut, correlation: float) -> Step:
    # The variance of a winsorized mean (Tukey and McLaughlin, 1963).
    before, after = (
        Level(piece.level, variance * inflation(correlation) * piece.size / square(piece.inside))
        for piece, variance in zip((left, right), variances(left, right), strict=True)
    )
    return Step(
        index=right.start,
        first=min(cut.first, right.start),
        last=max(cut.last, right.start),
        runs=min(left.size, right.size),
        pvalue=cut.pvalue,
        of_level=cut.of_level,
        before=before,
        after=after,
        spread_before=left.spread,
        spread_after=right.spread,
    )


def _suspicious_tail(piece: Piece, obvious: tuple[int, float] | None) -> tuple[int, float] | None:
    """From which run on all lie far out on one side, and the chance of that, if it is small.

    In a short piece the tail itself widens the fences, and only an `obvious` step shows it.
    """
    values, (low, high) = piece.values, piece.fences
    margin = (high - low) / 3  # in normal noise, that reaches a little over 4 sigma from the middle
    if not low - margin <= (last := values.item(-1)) <= high + margin:
        outward, fence = (values, high) if last > high else (-values, -low)
        length, longest = 1, min(tuning.LONGEST_TAIL, piece.size // 2)
        while length < longest and outward[~length] > fence + margin / 2:
            length += 1
        as_far = int(np.count_nonzero(outward[:-length] >= outward[-length:].min()))
        chance = math.prod((as_far + length - n) / (piece.size - n) for n in range(length))
        if not as_far or chance <= tuning.OUTLIER_LEVEL:
            return piece.stop - length, chance
    return obvious if obvious and obvious[0] > piece.start else None


def _outliers(piece: Piece, calculator: SeriesMethods) -> list[int]:
    """By the generalized ESD test."""
    size = piece.size
    most = min(max(3, int(size * tuning.OUTLIER_SHARE)), _MOST_OUTLIERS, size - _FEWEST_RUNS + 1)
    if most < 1:
        return []
    critical = np.array([_critical_value(size - n, tuning.OUTLIER_LEVEL) for n in range(most)])
    found = calculator.outliers(piece.values, piece.ascending, critical)
    return [piece.start + run for run in found]


@lru_cache(maxsize=4096)
def _critical_value(size: int, level: float) -> float:
    t = student_quantile(level / (2 * size), size - 2)
    return (size - 1) / math.sqrt(size * (1 + (size - 2) / square(t)))
