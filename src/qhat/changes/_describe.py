"""Stage 3: from a series' structure to its `Findings`, in the caller's indexes and units."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qhat._types import Floats
from qhat.calculators import SeriesMethods
from qhat.changes import _tuning as tuning
from qhat.changes._findings import Change, Drift, Findings, Kind, Segment
from qhat.changes._pieces import (
    Level,
    Piece,
    Ramp,
    Sample,
    Step,
    Structure,
    inflation,
    ratio,
    variances,
)
from qhat.history import Better
from qhat.stats import student_quantile

_MAX_COUNT, _FEWEST_RUNS = 1000, 7


class Terms(NamedTuple):
    """The caller's: the sample holds the runs at `indexes`, in multiples of `unit`."""

    indexes: Sequence[int]
    unit: float
    better: Better | None
    min_change: float


def describe(sample: Sample, structure: Structure, terms: Terms) -> Findings:
    """The changes, drifts, outliers, unconfirmed tail and fitted levels."""
    pieces, levelled = structure.pieces.copy(), _levelled(sample, structure)
    stop, unconfirmed, least = sample.size, None, terms.min_change
    if tail := suspicious_tail(levelled[-1], structure.tail):
        stop, last = tail[0], pieces[-1]
        pieces[-1] = Piece(last.values[: stop - last.start], last.start, sample.calculator)
        sides = pieces[-1], sample.piece(stop, sample.size)
        change = _change(sides, flat_levels(*sides, 0.0), Step(stop, stop, tail[1]), terms)
        unconfirmed = change if abs(change.relative_change) >= least else None

    outliers = []
    for number, piece in enumerate(levelled):
        if spikes := [run for run in find_outliers(piece, sample.calculator) if run < stop]:
            outliers += [terms.indexes[run] for run in spikes]
            if piece is pieces[number]:
                pieces[number] = unswayed_by(spikes, piece, sample.calculator)

    changes: list[Change] = []
    drifts: list[Drift] = []
    if len(pieces) > 1:
        changes = [c for c in _steps(pieces, structure, terms) if abs(c.relative_change) >= least]
        gradual = [_drift(*drift, terms) for drift in structure.drifts.values()]
        drifts = [drift for drift in gradual if abs(drift.relative_change) >= least]
    return Findings(
        changes=tuple(changes),
        drifts=tuple(drifts),
        outliers=tuple(outliers),
        unconfirmed=unconfirmed,
        segments=tuple(_segments(pieces, structure, terms)),
        modes=tuple([mode * terms.unit for mode in structure.modes]),
        points=sample.size,
        enough_data=True,
    )


def _levelled(sample: Sample, structure: Structure) -> list[Piece]:
    """The pieces with their blips, and those within a drift without their slopes."""
    pieces = [sample.piece(piece.start, piece.stop) for piece in structure.pieces]
    for cuts in structure.drifts:
        for number in range(cuts.start, cuts.stop + 1):
            piece = structure.pieces[number]
            flat = piece.values - piece.slope * np.arange(piece.size)
            pieces[number] = Piece(flat, piece.start, sample.calculator)
    return pieces


def _steps(pieces: list[Piece], structure: Structure, terms: Terms) -> Iterator[Change]:
    """Beside a drift, a step's level is where the drift ends or starts."""
    for number, step in structure.steps.items():
        sides = pieces[number], pieces[number + 1]
        before, after = flat_levels(*sides, structure.correlation)
        for cuts, (ramp, _) in structure.drifts.items():
            before = ramp.after if cuts.stop == number else before
            after = ramp.before if cuts.start == number + 1 else after
        yield _change(sides, (before, after), step, terms)


def _change(
    sides: tuple[Piece, Piece], levels: tuple[Level, Level], step: Step, terms: Terms
) -> Change:
    (left, right), (before, after), indexes = sides, levels, terms.indexes
    relative, interval = relative_change(before, after, min(left.size, right.size))
    first, last = min(step.first, right.start), max(step.last, right.start)
    return Change(
        index=indexes[right.start],
        # A failed run just before may be the one that brought the change.
        index_range=(indexes[first - 1] + 1, indexes[last]),
        before=before.value * terms.unit,
        after=after.value * terms.unit,
        relative_change=relative,
        relative_change_interval=interval,
        pvalue=step.pvalue,
        what="level" if step.of_level else "spread",
        spread_before=left.spread * terms.unit,
        spread_after=right.spread * terms.unit,
        kind=_kind(before, after, terms.better if step.of_level else None),
    )


def _drift(ramp: Ramp, pvalue: float, terms: Terms) -> Drift:
    relative, interval = relative_change(ramp.before, ramp.after, ramp.end - ramp.start)
    return Drift(
        start=terms.indexes[ramp.start],
        end=terms.indexes[ramp.end],
        before=ramp.before.value * terms.unit,
        after=ramp.after.value * terms.unit,
        relative_change=relative,
        relative_change_interval=interval,
        pvalue=pvalue,
        kind=_kind(ramp.before, ramp.after, terms.better),
    )


def _kind(before: Level, after: Level, better: Better | None) -> Kind:
    if better is None:
        return "change"
    return "regression" if (after.value > before.value) == (better == "lower") else "improvement"


def _segments(pieces: list[Piece], structure: Structure, terms: Terms) -> Iterator[Segment]:
    """Between two steps the level is flat, or runs through the corners of their ramps."""
    first = 0
    for last in [*structure.steps, len(pieces) - 1]:
        start, end = pieces[first].start, structure.pieces[last].stop - 1
        corners = []
        for cuts, (ramp, _) in structure.drifts.items():
            if first <= cuts.start < last:
                corners += [(ramp.start, ramp.before.value), (ramp.end, ramp.after.value)]
        if corners:
            line = [(start, corners[0][1]), *corners, (end, corners[-1][1])]
            yield from (_segment(*a, *b, terms) for a, b in pairwise(line) if b[0] > a[0])
        else:
            yield _segment(start, pieces[first].level, end, pieces[first].level, terms)
        first = last + 1


def _segment(start: int, start_level: float, end: int, end_level: float, terms: Terms) -> Segment:
    return Segment(
        start=terms.indexes[start],
        end=terms.indexes[end],
        start_level=start_level * terms.unit,
        end_level=end_level * terms.unit,
    )


def flat_levels(left: Piece, right: Piece, correlation: float) -> tuple[Level, Level]:
    """Values that were pulled in say nothing about the level, so they do not count as runs."""
    before, after = variances(left, right)
    return (
        Level(left.level, before * inflation(correlation) * left.size / left.inside**2),
        Level(right.level, after * inflation(correlation) * right.size / right.inside**2),
    )


def relative_change(before: Level, after: Level, runs: int) -> tuple[float, tuple[float, float]]:
    """With Fieller's 95% interval. `runs` is the size of the shorter side."""
    relative = ratio(after.value - before.value, abs(before.value))
    if not before.variance and not after.variance:
        return relative, (relative, relative)
    quantile = student_quantile(0.025, runs + 2)
    doubt = ratio(quantile**2 * before.variance, before.value**2)
    if doubt >= 1 or not (before.value**2):  # the level before may be 0
        return relative, (-math.inf, math.inf)
    growth = abs(after.value / before.value)
    spread = math.sqrt(
        doubt * growth * growth + (1 - doubt) * quantile**2 * after.variance / before.value**2
    )
    centre = relative + after.value / abs(before.value) * doubt / (1 - doubt)
    reach = spread / (1 - doubt)
    return relative, (centre - reach, centre + reach)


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
