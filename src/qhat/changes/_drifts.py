"""E-Divisive cuts a drift into a staircase. This tells such stairs from real steps."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qhat._types import Floats, Ints
from qhat.changes import _tuning as tuning
from qhat.changes._evidence import trend_evidence
from qhat.changes._pieces import Level, Piece, Ramp, inflation, ratio

_ROUNDS = 4


class _Path(NamedTuple):
    """A labelling of the cuts so far: its last gradual cut, and the path up to there."""

    cost: float
    cut: int = -1
    earlier: "_Path | None" = None


def find_drifts(
    pieces: Sequence[Piece], costs: list[float], correlation: float, needed: float
) -> dict[range, Ramp]:
    """The ranges of cuts that are one drift each, with `needed` evidence, and their ramps.

    Calling a cut gradual `costs` its abruptness. A cut is put where the noise looks most like a
    step, so even in a drift that is several points, which the cuts that follow must earn back.
    """
    if min(costs) > -tuning.CONTINUING:
        return {}
    staircases = [
        cuts
        for cuts in _staircases(pieces, costs)
        if trend_evidence(pieces[cuts.start], pieces[cuts.stop], correlation)
        >= needed * tuning.SURCHARGE
    ]
    heads, tails = {cuts.start for cuts in staircases}, {cuts.stop for cuts in staircases}
    drifts = {}
    for cuts in staircases:
        head, tail = pieces[cuts.start], pieces[cuts.stop]
        # At a peak, two drifts share a piece.
        first = head.start + (head.size // 2 if cuts.start in tails else 0)
        stop = tail.start + (max(1, tail.size // 2) if cuts.stop in heads else tail.size)
        ramp, advantage = fit_ramp(pieces[cuts.start : cuts.stop + 1], first, stop, correlation)
        if (
            advantage > tuning.ADVANTAGE
            or sum(costs[cuts.start : cuts.stop]) < tuning.PLAINLY_GRADUAL
        ):
            drifts[cuts] = ramp
    return drifts


def _staircases(pieces: Sequence[Piece], costs: list[float]) -> list[range]:
    """The ranges of cuts in one direction that look gradual, by Viterbi's algorithm."""
    pairs = list(pairwise(pieces))
    rising = [right.level > left.level for left, right in pairs]

    long_enough = [
        min(left.size, right.size) >= tuning.SHORTEST_LONE_DRIFT for left, right in pairs
    ]
    best = _Path(0.0)
    gradual: list[_Path] = []  # for each cut, the best path in which it is gradual
    for cut in range(len(pairs)):
        options = [_Path(best.cost + costs[cut] + tuning.OPENING, cut, best)]
        for last, bonus in ((cut - 1, tuning.CONTINUING), (cut - 2, tuning.PAST_A_STEP)):
            if last >= 0 and rising[last] == rising[cut]:
                options.append(_Path(gradual[last].cost + costs[cut] + bonus, cut, gradual[last]))
        gradual.append(min(options, key=_cost))
        options = [best, gradual[cut]]
        if long_enough[cut]:
            options.append(_Path(best.cost + costs[cut] + tuning.ALONE, cut, best))
        best = min(options, key=_cost)

    return [
        drift
        for drift in _ranges(best, rising)
        if sum(costs[drift.start : drift.stop]) < tuning.TYPICAL_ABRUPTNESS * len(drift)
        and (len(drift) > 1 or long_enough[drift.start])
    ]


def _cost(path: _Path) -> float:
    return path.cost


def _ranges(path: _Path, rising: Sequence[bool]) -> list[range]:
    drifts: list[range] = []
    while path.earlier is not None:
        cut, path = path.cut, path.earlier
        if drifts and drifts[-1].start == cut + 1 and rising[cut] == rising[cut + 1]:
            drifts[-1] = range(cut, drifts[-1].stop)
        else:
            drifts.append(range(cut, cut + 1))
    return drifts[::-1]


def fit_ramp(
    pieces: Sequence[Piece], first: int, stop: int, correlation: float
) -> tuple[Ramp, float]:
    """By least squares, to the runs from `first` to `stop`, with its lead over the best step."""
    values = np.concatenate([piece.level + piece.residuals for piece in pieces])
    values = values[first - pieces[0].start : stop - pieces[0].start]
    size, mean = len(values), float(values.mean())
    values -= mean
    sums, moments = np.append(0, values.cumsum()), np.append(0, (values * np.arange(size)).cumsum())

    def explained(starts: Ints, ends: Ints) -> Floats:
        length, rest = (ends - starts).astype(np.float64), size - ends
        on_slope = moments[ends] - moments[starts] - starts * (sums[ends] - sums[starts])
        match = on_slope / length - sums[ends]
        total = (length - 1) / 2 + rest
        squares = (length - 1) * (2 * length - 1) / (6 * length) + rest
        return np.asarray(match**2 / (squares - total**2 / size))

    end = np.array([pieces[-1].start - first])
    for _ in range(_ROUNDS):
        start = explained(np.arange(end[0]), end).argmax(0, keepdims=True)
        end = start + 1 + explained(start, np.arange(start[0] + 1, size)).argmax()

    shape = np.clip((np.arange(size) - start) / (end - start), 0, 1)
    middle = float(shape.mean())
    shape -= middle
    squares = float(shape @ shape)
    rise = float(shape @ values) / squares
    noise = float(np.square(values - rise * shape).sum()) / max(1, size - 4)
    before, after = (
        Level(mean + rise * at, noise * inflation(correlation) * (1 / size + at**2 / squares))
        for at in (-middle, 1 - middle)
    )
    best_step = float(explained(np.arange(size - 1), np.arange(1, size)).max())
    advantage = ratio(rise**2 * squares - best_step, noise * math.sqrt(inflation(correlation)))
    return Ramp(first + int(start[0]), first + int(end[0]), before, after), advantage
