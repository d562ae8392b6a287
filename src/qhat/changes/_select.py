"""Stage 2: which proposed cuts are steps, which are parts of a drift, and which are noise."""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

from qhat.changes import _tuning as tuning
from qhat.changes._drifts import find_drifts
from qhat.changes._evidence import abruptness, level_evidence, spread_evidence
from qhat.changes._modes import (
    are_lumpy,
    distinct_levels,
    log_odds_of_left,
    mode_jumps,
    shape_evidence,
)
from qhat.changes._pieces import (
    Piece,
    Proposal,
    Ramp,
    Sample,
    Step,
    Structure,
    inflation,
    variances,
    weakest,
)

_MAX_CORRELATION = 0.95
_FREEDOM = 3  # of the Student's t that stands for the noise; its tails forgive a spike
_SCALE_PER_VARIANCE = 0.6


class Vetted(NamedTuple):
    pieces: list[Piece]
    drifts: dict[range, Ramp]
    correlation: float


class Location(NamedTuple):
    likeliest: int
    first: int
    last: int


def select(sample: Sample, proposal: Proposal) -> Structure:
    """Drop a runner's jumps and the cuts that do not hold, and pin down the steps that remain."""
    proposed, plain = sorted(proposal.pvalues), proposal.plain
    if not proposed:
        return Structure(sample.cut_at([]), {}, {}, proposal.tail)
    jumps = mode_jumps(sample, proposed, plain)
    vetted = vet(sample, [cut for cut in proposed if cut not in jumps], plain)
    locations = _locate_steps(sample, vetted, plain)

    # The capped distance finds a step best, but a likelihood pins it down best.
    cuts = [piece.start for piece in vetted.pieces[1:]]
    # One stray run at the start of a fresh change must not cost it its confirmation.
    latest = sample.size - tuning.RUNS_TO_CONFIRM
    moves = {cuts[n]: at.likeliest for n, at in locations.items() if at.likeliest <= latest}
    if (moved := sorted({moves.get(cut, cut) for cut in cuts})) != cuts:
        vetted = vet(sample, moved, plain)
        locations = _locate_steps(sample, vetted, plain)

    pieces, drifts, correlation = vetted
    pvalues = [proposal.pvalues[_nearest(proposed, piece.start)] for piece in pieces[1:]]
    steps = {}
    for number, (_, first, last) in locations.items():
        left, right = pieces[number : number + 2]
        of_level = right.start in plain or not changes_only_spread(sample, left, right, correlation)
        steps[number] = Step(first, last, pvalues[number], of_level)
    ramps = {stairs: (ramp, min(pvalues[n] for n in stairs)) for stairs, ramp in drifts.items()}
    modes = distinct_levels(list(jumps.values()))
    return Structure(pieces, steps, ramps, proposal.tail, correlation, modes)


def _locate_steps(sample: Sample, vetted: Vetted, plain: set[int]) -> dict[int, Location]:
    pieces, drifts, correlation = vetted
    gradual = {number for drift in drifts for number in drift}
    return {
        number: locate(sample, left, right, correlation, settled=right.start in plain)
        for number, (left, right) in enumerate(pairwise(pieces))
        if number not in gradual
    }


def _nearest(ascending: list[int], index: int) -> int:
    position = bisect_left(ascending, index)
    return min(ascending[max(0, position - 1) : position + 1], key=lambda other: abs(other - index))


def vet(sample: Sample, cuts: list[int], plain: set[int]) -> Vetted:
    """Drop the weakest cuts, and judge the noise anew without them, until all that remain hold."""
    while cuts:
        pieces = sample.cut_at(cuts)
        correlation = _autocorrelation(pieces)
        if plain.issuperset(cuts):
            return Vetted(pieces, {}, correlation)
        needed = _needed_evidence(sample.size, correlation)
        jumps = [
            math.inf if right.start in plain else abruptness(left, right, correlation)
            for left, right in pairwise(pieces)
        ]
        drifts = find_drifts(pieces, jumps, correlation, needed)
        evidence = [_evidence(*pair, correlation, needed) for pair in pairwise(pieces)]
        for number, cut in enumerate(cuts):
            if cut in plain or any(number in drift for drift in drifts):
                evidence[number] = math.inf
            elif number + 1 < len(cuts) and _is_blip(*pieces[number : number + 3]):
                evidence[number] = 0.0
            elif any(number in (drift.start - 1, drift.stop) for drift in drifts):
                # Beside a drift the levels differ anyway, so a step must show as a jump.
                evidence[number] = min(evidence[number], jumps[number])
        if not (weak := weakest(evidence, needed)):
            return Vetted(pieces, drifts, correlation)
        cuts = [cut for number, cut in enumerate(cuts) if number not in weak]
    return Vetted(sample.cut_at([]), {}, 0.0)


def changes_only_spread(sample: Sample, left: Piece, right: Piece, correlation: float) -> bool:
    for_level = level_evidence(left, right, correlation)
    needed = _needed_evidence(sample.size, correlation)
    return for_level < needed <= spread_evidence(left, right, correlation)


def _autocorrelation(pieces: list[Piece]) -> float:
    """How much a run's noise carries over to the next, with each piece's trend taken out."""
    noisy = [piece for piece in pieces if piece.line_squares > 1e-12 * piece.squares]
    points = sum(piece.size for piece in noisy)
    if not points:
        return 0.0
    seen = sum(piece.size * piece.line_lags / piece.line_squares for piece in noisy) / points
    # Fitting a line to n points hides about (2 + 4 rho) / n of it.
    lines_per_point = len(noisy) / points
    unbiased = (seen + 2 * lines_per_point) / max(0.25, 1 - 4 * lines_per_point)
    return min(max(unbiased, 0.0), _MAX_CORRELATION)


def _needed_evidence(size: int, correlation: float) -> float:
    """In independent noise the shuffles have spoken, and a cut need only be no stray.

    In correlated noise they mean little, and it must beat the best of all splits of quiet runs.
    """
    least = tuning.IN_INDEPENDENT_NOISE
    extra = max(0, tuning.IN_CORRELATED_NOISE + 2 * math.log(size / 200) - least)
    return least + extra * min(1, correlation / tuning.CLEARLY_CORRELATED)


def _evidence(left: Piece, right: Piece, correlation: float, needed: float) -> float:
    for_level = level_evidence(left, right, correlation) if _both_hold(left, right) else 0.0
    if for_level >= needed:
        return for_level
    if correlation < tuning.CLEARLY_CORRELATED and are_lumpy(left, right):
        return shape_evidence(left, right)
    return max(for_level, spread_evidence(left, right, correlation))


def _both_hold(left: Piece, right: Piece) -> bool:
    """Whether each side has enough runs near its own level to be more than a spike or two."""
    enough, middle = tuning.MIN_SEGMENT, (left.level + right.level) / 2
    if min(left.size, right.size) < enough:
        return False
    lower, upper = (left, right) if left.level < right.level else (right, left)
    return lower.ascending.item(enough - 1) < middle < upper.ascending.item(-enough)


def _is_blip(before: Piece, piece: Piece, after: Piece) -> bool:
    """Whether the series leaves for too few runs to confirm, and comes back to where it was."""
    away = min(abs(piece.level - before.level), abs(piece.level - after.level))
    return piece.size < tuning.RUNS_TO_CONFIRM and abs(after.level - before.level) < away / 2


def locate(
    sample: Sample, left: Piece, right: Piece, correlation: float, *, settled: bool
) -> Location:
    """The likeliest index of the step between two pieces, and the first and last plausible one.

    A `settled` step stays where it is, and is exact unless a stray run lies beside it.
    """
    if settled and _is_clean_cut(left, right):
        return Location(right.start, right.start, right.start)
    if are_lumpy(left, right):
        log_odds = log_odds_of_left(left, right)
    else:
        least = max((right.level - left.level) ** 2 * 1e-12, 1e-300)
        before, after = [
            max(v, least) * _SCALE_PER_VARIANCE * _FREEDOM for v in variances(left, right)
        ]
        runs = sample.values[left.start : right.stop]
        noises = (left.level, before), (right.level, after)
        log_odds = sample.calculator.log_odds(runs, *noises, _FREEDOM)
    best, first, last = sample.calculator.place(log_odds, inflation(correlation), tuning.LEFT_OUT)
    best = left.size if settled else best
    return Location(left.start + best, left.start + min(first, best), left.start + max(last, best))


def _is_clean_cut(left: Piece, right: Piece) -> bool:
    near = abs(right.level - left.level) / 2
    sides = (left.values[-2:], left.level), (right.values[:2], right.level)
    return all(abs(run - level) < near for runs, level in sides for run in runs.tolist())
