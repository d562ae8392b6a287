"""Stage 3: from a series' structure to its `Findings`, in the caller's indexes and units."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qhat.changes._findings import Change, Drift, Findings, Kind, Segment
from qhat.changes._pieces import Level, Piece, Ramp, Sample, Step, Structure
from qhat.changes.describe._effect import flat_levels, relative_change
from qhat.changes.describe._outliers import find_outliers, suspicious_tail, unswayed_by
from qhat.history import Better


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
