"""E-Divisive cuts a drift into a staircase. This tells such stairs from real steps."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from qhat._types import Floats, Ints
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Level, Piece, Ramp, inflation, ratio, square, total

_ROUNDS = 4  # of fitting a ramp's start and its end in turn


def find_drifts(
    pieces: Sequence[Piece], abruptness: list[float], correlation: float
) -> dict[range, Ramp]:
    """The ranges of cuts that are one drift each, and their ramps."""
    rising = [right.level > left.level for left, right in pairwise(pieces)]
    staircases = _staircases(abruptness, rising)
    heads, tails = {cuts.start for cuts in staircases}, {cuts.stop for cuts in staircases}
    drifts = {}
    for cuts in staircases:
        head, tail = pieces[cuts.start], pieces[cuts.stop]
        # At a peak, two drifts share a piece.
        first = head.start + (head.size // 2 if cuts.start in tails else 0)
        stop = tail.start + (max(1, tail.size // 2) if cuts.stop in heads else tail.size)
        ramp, advantage = _fit_ramp(pieces[cuts.start : cuts.stop + 1], first, stop, correlation)
        if advantage > tuning.RAMP_ADVANTAGE:
            drifts[cuts] = ramp
    return drifts


def _staircases(abruptness: list[float], rising: list[bool]) -> list[range]:
    """The ranges of cuts in one direction that look gradual, by Viterbi's algorithm.

    Calling a cut gradual costs its abruptness. A cut is put where the noise looks most like a
    step, so even in a drift that is several points, which the cuts that follow must earn back.
    A drift may go on past one step.
    """
    # For each cut, the cheapest labelling that ends with it as gradual, and the gradual cut before.
    paths: list[tuple[float, int]] = []
    least, last = 0.0, -1
    for cut, own in enumerate(abruptness):
        path = least + own + tuning.FIRST_CUT, last
        for earlier in (cut - 1, cut - 2):
            if earlier >= 0 and rising[earlier] == rising[cut]:
                cost = paths[earlier][0] + own - tuning.FURTHER_CUT
                path = (cost, earlier) if cost < path[0] else path
        paths.append(path)
        if path[0] < least:
            least, last = path[0], cut

    staircases: list[range] = []
    while last >= 0:
        if staircases and staircases[-1].start == last + 1 and rising[last] == rising[last + 1]:
            staircases[-1] = range(last, staircases[-1].stop)
        else:
            staircases.append(range(last, last + 1))
        last = paths[last][1]
    return staircases[::-1]


def _fit_ramp(
    pieces: Sequence[Piece], first: int, stop: int, correlation: float
) -> tuple[Ramp, float]:
    """By least squares, to the runs from `first` to `stop`, with its lead over the best step."""
    values = np.concatenate([piece.level + piece.residuals for piece in pieces])
    values = values[first - pieces[0].start : stop - pieces[0].start]
    size, mean = len(values), total(values) / len(values)
    values -= mean
    sums, moments = np.append(0, values.cumsum()), np.append(0, (values * np.arange(size)).cumsum())

    def explained(starts: Ints, ends: Ints) -> Floats:
        """The sum of squares that each ramp explains."""
        length, rest = (ends - starts).astype(np.float64), size - ends
        on_slope = moments[ends] - moments[starts] - starts * (sums[ends] - sums[starts])
        match = on_slope / length - sums[ends]
        height = (length - 1) / 2 + rest
        squares = (length - 1) * (2 * length - 1) / (6 * length) + rest
        return np.asarray(match * match / (squares - height * height / size))

    end = np.array([pieces[-1].start - first])
    for _ in range(_ROUNDS):
        start = explained(np.arange(end[0]), end).argmax(0, keepdims=True)
        end = start + 1 + explained(start, np.arange(start[0] + 1, size)).argmax()

    shape = np.clip((np.arange(size) - start) / (end - start), 0, 1)
    middle = total(shape) / size
    shape -= middle
    squares = total(shape * shape)
    rise = total(shape * values) / squares
    noise = total(np.square(values - rise * shape)) / max(1, size - 4)
    before, after = (
        Level(mean + rise * at, noise * inflation(correlation) * (1 / size + square(at) / squares))
        for at in (-middle, 1 - middle)
    )
    best_step = float(explained(np.arange(size - 1), np.arange(1, size)).max())
    advantage = ratio(square(rise) * squares - best_step, noise * math.sqrt(inflation(correlation)))
    return Ramp(first + int(start[0]), first + int(end[0]), before, after), advantage
