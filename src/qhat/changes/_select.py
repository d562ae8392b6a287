"""Stage 2: which proposed cuts are steps, which are parts of a drift, and which are noise.

Permutation tests assume independent runs. So the cuts are pruned by backward elimination, in a
model with AR(1) noise. Each statistic here is on the scale of a squared z score.
"""

import math
from bisect import bisect_left
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qhat.changes import _tuning as tuning
from qhat.changes._drifts import find_drifts
from qhat.changes._modes import are_mixtures, density_log_odds, density_statistic, mode_jumps
from qhat.changes._pieces import (
    Piece,
    Ramp,
    Sample,
    inflation,
    pooled,
    ratio,
    square,
    total,
    variances,
    weakest,
)
from qhat.changes._propose import Proposal

_MAX_CORRELATION = 0.95
_FREEDOM = 3  # of the Student's t that locates a step; its tails forgive a spike
_SCALE_PER_VARIANCE = 0.6  # that t's squared scale, for a winsorized variance of 1


class Cut(NamedTuple):
    """A step that lies from run `first` to `last`, and changes the level or only the spread."""

    first: int
    last: int
    pvalue: float
    of_level: bool = True


class Selection(NamedTuple):
    """Cut i lies between pieces i and i + 1. It is a step, or one of a drift's range of cuts."""

    pieces: list[Piece]
    steps: dict[int, Cut]
    drifts: dict[range, Ramp]
    correlation: float
    mode_jumps: list[float]


class _Model(NamedTuple):
    pieces: list[Piece]
    drifts: dict[range, Ramp]
    correlation: float


class _Location(NamedTuple):
    likeliest: int
    first: int
    last: int


def select(sample: Sample, proposal: Proposal) -> Selection:
    """Drop the jumps between modes and the cuts that do not hold, and locate the steps left."""
    proposed, obvious = sorted(proposal.pvalues), proposal.obvious
    jumps = mode_jumps(sample, proposed, obvious)
    model = _prune(sample, [cut for cut in proposed if cut not in jumps], obvious)
    locations = _locate_steps(sample, model, obvious)

    # The capped distance finds a step best, but a likelihood locates it best.
    cuts = [piece.start for piece in model.pieces[1:]]
    # One odd run at the start of a recent change must not cost it its confirmation.
    latest = sample.size - tuning.RUNS_TO_CONFIRM
    moves = {cuts[n]: at.likeliest for n, at in locations.items() if at.likeliest <= latest}
    if (moved := sorted({moves.get(cut, cut) for cut in cuts})) != cuts:
        model = _prune(sample, moved, obvious)
        locations = _locate_steps(sample, model, obvious)

    pieces, drifts, correlation = model
    pvalues = [proposal.pvalues[_nearest(proposed, piece.start)] for piece in pieces[1:]]
    steps, needed = {}, _needed(sample.size)
    for number, (_, first, last) in locations.items():
        left, right = pieces[number : number + 2]
        of_level = (
            right.start in obvious
            or _level_statistic(left, right, correlation) >= needed
            or _spread_statistic(left, right, correlation) < needed
        )
        steps[number] = Cut(first, last, pvalues[number], of_level)
    ramps = {
        stairs: ramp._replace(pvalue=min(pvalues[stairs.start : stairs.stop]))
        for stairs, ramp in drifts.items()
    }
    return Selection(pieces, steps, ramps, correlation, [at for j in jumps.values() for at in j])


def _nearest(ascending: list[int], index: int) -> int:
    position = bisect_left(ascending, index)
    return min(ascending[max(0, position - 1) : position + 1], key=lambda other: abs(other - index))


def _needed(size: int) -> float:
    """The largest statistic among the splits of change-free runs grows like 2 ln(size)."""
    return 2 * math.log(size) + tuning.PENALTY


def _prune(sample: Sample, cuts: list[int], obvious: set[int]) -> _Model:
    """Drop the weakest cuts, and fit the noise anew without them, until all that remain hold."""
    needed = _needed(sample.size)
    while cuts:
        pieces = sample.cut_at(cuts)
        pairs, correlation = list(pairwise(pieces)), _autocorrelation(pieces)
        abruptness = [
            math.inf if right.start in obvious else _abruptness(left, right, correlation)
            for left, right in pairs
        ]
        drifts = find_drifts(pieces, abruptness, correlation)
        rising = [right.level > left.level for left, right in pairs]
        gradual = {number for drift in drifts for number in drift}
        statistics = []
        for number, cut in enumerate(cuts):
            if cut in obvious or number in gradual:
                statistic = math.inf
            elif number + 1 < len(cuts) and _is_blip(*pieces[number : number + 3]):
                statistic = 0.0
            else:
                statistic = _step_statistic(*pairs[number], correlation, needed)
                # A drift beside it explains a difference in its own direction, but not a jump.
                if any(rising[n] == rising[number] for n in gradual & {number - 1, number + 1}):
                    statistic = min(statistic, abruptness[number])
            statistics.append(statistic)
        if not (weak := weakest(statistics, needed)):
            return _Model(pieces, drifts, correlation)
        cuts = [cut for number, cut in enumerate(cuts) if number not in weak]
    return _Model(sample.cut_at([]), {}, 0.0)


def _autocorrelation(pieces: list[Piece]) -> float:
    """At lag 1, with each piece's trend taken out."""
    weighted, points, lines = 0.0, 0, 0
    for piece in pieces:
        if piece.line_squares > 1e-12 * piece.squares:
            weighted += piece.size * piece.line_lags / piece.line_squares
            points, lines = points + piece.size, lines + 1
    if not points:
        return 0.0
    # Fitting a line to n points hides about (2 + 4 rho) / n of it.
    unbiased = (weighted / points + 2 * (lines / points)) / max(0.25, 1 - 4 * (lines / points))
    return min(max(unbiased, 0.0), _MAX_CORRELATION)


def _is_blip(before: Piece, piece: Piece, after: Piece) -> bool:
    """Whether the series leaves for too few runs to confirm, and comes back to where it was."""
    away = min(abs(piece.level - before.level), abs(piece.level - after.level))
    return piece.size < tuning.RUNS_TO_CONFIRM and abs(after.level - before.level) < away / 2


def _step_statistic(left: Piece, right: Piece, correlation: float, needed: float) -> float:
    """For a change of the level or, failing that, of the density or the spread."""
    of_level = _level_statistic(left, right, correlation) if _both_hold(left, right) else 0.0
    if of_level >= needed:
        return of_level
    if are_mixtures(left, right):
        return density_statistic(left, right) / inflation(correlation)
    return max(of_level, _spread_statistic(left, right, correlation))


def _both_hold(left: Piece, right: Piece) -> bool:
    """Whether each side has enough runs near its own level to be more than a spike or two."""
    enough, middle = tuning.MIN_SEGMENT, (left.level + right.level) / 2
    if min(left.size, right.size) < enough:
        return False
    lower, upper = (left, right) if left.level < right.level else (right, left)
    return lower.ascending.item(enough - 1) < middle < upper.ascending.item(-enough)


def _level_statistic(left: Piece, right: Piece, correlation: float) -> float:
    """For a step in AR(1) noise, by least squares on the prewhitened runs.

    Prewhitening leaves a full step at the cut and a smaller one after it. So the more the noise
    wanders, the more a step must show as a jump between two neighbouring runs.
    """
    step, fading = right.level - left.level, 1 - correlation
    first, last = right.residuals.item(0), left.residuals.item(-1)
    jump = step + first - correlation * last
    before = correlation * last - left.residuals.item(0)
    after = fading * step * (right.size - 1) - first + correlation * right.residuals.item(-1)

    count, shape_sum = left.size + right.size - 1, 1 + fading * (right.size - 1)
    shape_squares = 1 + square(fading) * (right.size - 1) - square(shape_sum) / count
    match = jump + fading * after - shape_sum * (before + jump + after) / count

    left_variance, right_variance = pooled(
        _innovation_squares(left, correlation),
        left.size - 1,
        _innovation_squares(right, correlation),
        right.size - 1,
    )
    variance = (left_variance * right.size + right_variance * left.size) / (count + 1)
    return ratio(square(match), shape_squares * variance)


def _innovation_squares(piece: Piece, correlation: float) -> float:
    inner = piece.squares - square(piece.residuals.item(0)) - square(piece.residuals.item(-1))
    return max(0, piece.squares - 2 * correlation * piece.lags + square(correlation) * inner)


def _spread_statistic(left: Piece, right: Piece, correlation: float) -> float:
    """Levene's, from the distances to each side's own level."""
    if min(left.size, right.size) < tuning.FEWEST_FOR_SHAPE:
        return 0.0
    shift = right.absolutes / right.size - left.absolutes / left.size
    mean = (left.absolutes + right.absolutes) / (left.size + right.size)
    variance = (left.squares + right.squares) / (left.size + right.size) - square(mean)
    error = variance * (1 / left.size + 1 / right.size) * inflation(correlation)
    return ratio(square(shift), max(error, 0))


def _abruptness(left: Piece, right: Piece, correlation: float) -> float:
    """Positive when lines fitted to both sides leave the step at the cut; negative if they meet."""
    size = min(left.size, right.size)
    if size < 2:
        return 0.0
    near_left, near_right = left.residuals[-size:], right.residuals[:size]
    step = right.level + total(near_right) / size - left.level - total(near_left) / size
    times = np.arange((1 - size) / 2, size / 2)
    gradual = (total(near_left * times) + total(near_right * times)) * 6 / (square(size) - 1)
    noise = pooled(left.line_squares, left.size - 2, right.line_squares, right.size - 2)
    error = 3 * (noise[0] + noise[1]) / size * math.sqrt(inflation(correlation))
    freedom = left.size + right.size
    between_lines = _as_normal(ratio(square(step - gradual) - square(gradual), error), freedom)
    # Lines fit a wandering series badly, but there a jump between two runs speaks for itself.
    between_runs = _as_normal(_level_statistic(left, right, 1.0), freedom)
    return between_runs if between_lines <= tuning.CLEAR_JUMP < between_runs else between_lines


def _as_normal(t_squared: float, freedom: int) -> float:
    """Short pieces may look quiet by luck, so their t is worth a smaller z."""
    return math.copysign(freedom * math.log1p(min(abs(t_squared), 1e100) / freedom), t_squared)


def _locate_steps(sample: Sample, model: _Model, obvious: set[int]) -> dict[int, _Location]:
    gradual = {number for drift in model.drifts for number in drift}
    return {
        number: _locate(sample, left, right, model.correlation, right.start in obvious)
        for number, (left, right) in enumerate(pairwise(model.pieces))
        if number not in gradual
    }


def _locate(
    sample: Sample, left: Piece, right: Piece, correlation: float, obvious: bool
) -> _Location:
    """The likeliest index of the step between two pieces, and its credible interval.

    An obvious step stays where it is, and is exact unless an odd run lies beside it.
    """
    if obvious and _is_clean_cut(left, right):
        return _Location(right.start, right.start, right.start)
    if are_mixtures(left, right):
        log_odds = density_log_odds(left, right)
    else:
        least = max(square(right.level - left.level) * 1e-12, 1e-300)
        before, after = [
            max(v, least) * _SCALE_PER_VARIANCE * _FREEDOM for v in variances(left, right)
        ]
        runs = sample.values[left.start : right.stop]
        sides = (left.level, before), (right.level, after)
        log_odds = sample.calculator.log_odds(runs, *sides, _FREEDOM)
    best, first, last = sample.calculator.place(log_odds, inflation(correlation), tuning.LEFT_OUT)
    best = left.size if obvious else best
    return _Location(left.start + best, left.start + min(first, best), left.start + max(last, best))


def _is_clean_cut(left: Piece, right: Piece) -> bool:
    near = abs(right.level - left.level) / 2
    sides = (left.values[-2:], left.level), (right.values[:2], right.level)
    return all(abs(run - level) < near for runs, level in sides for run in runs.tolist())
