"""How clearly two neighbouring pieces differ. Each measure is like a squared z score."""

import math
from functools import lru_cache

import numpy as np

from qhat._types import Floats
from qhat.changes import _tuning as tuning
from qhat.changes._pieces import Piece, inflation, pooled, ratio


def level_evidence(left: Piece, right: Piece, correlation: float) -> float:
    """For a step, in noise of which each run keeps `correlation` of the last one's.

    Taking that share off leaves a full step at the cut and a smaller one after it. So the more the
    noise wanders, the more a step must show as a jump between two neighbouring runs.
    """
    step, fading = right.level - left.level, 1 - correlation
    first, last = right.residuals.item(0), left.residuals.item(-1)
    jump = step + first - correlation * last
    before = correlation * last - left.residuals.item(0)
    after = fading * step * (right.size - 1) - first + correlation * right.residuals.item(-1)

    count, shape_sum = left.size + right.size - 1, 1 + fading * (right.size - 1)
    shape_squares = 1 + fading**2 * (right.size - 1) - shape_sum**2 / count
    match = jump + fading * after - shape_sum * (before + jump + after) / count

    left_variance, right_variance = pooled(
        left.fresh_squares(correlation),
        left.size - 1,
        right.fresh_squares(correlation),
        right.size - 1,
    )
    variance = (left_variance * right.size + right_variance * left.size) / (count + 1)
    return ratio(match * match, shape_squares * variance)


def spread_evidence(left: Piece, right: Piece, correlation: float) -> float:
    """For a change in the noise, from the distances to each side's own level."""
    if min(left.size, right.size) < tuning.FEWEST_FOR_SPREAD:
        return 0.0
    shift = right.strays / right.size - left.strays / left.size
    mean = (left.strays + right.strays) / (left.size + right.size)
    variance = (left.squares + right.squares) / (left.size + right.size) - mean**2
    error = variance * (1 / left.size + 1 / right.size) * inflation(correlation)
    return ratio(shift**2, max(error, 0))


def trend_evidence(first: Piece, last: Piece, correlation: float) -> float:
    """For a difference between the two ends of a drift."""
    pairs = zip((first, last), _line_variances(first, last), strict=True)
    error = sum(variance * min(1, inflation(correlation) / piece.size) for piece, variance in pairs)
    return ratio((last.level - first.level) ** 2, error)


def abruptness(left: Piece, right: Piece, correlation: float) -> float:
    """Positive when lines fitted to both sides leave the step at the cut; negative if they meet."""
    size = min(left.size, right.size)
    if size < 2:
        return 0.0
    quieter, noisier = sorted(_line_variances(left, right))
    if (
        size >= tuning.FEWEST_FOR_SHAPE
        and correlation < 0.5
        and noisier > tuning.OTHER_NOISE * quieter
    ):
        return tuning.PLAIN_JUMP  # no drift makes the noise leap
    left_mean, left_rise = _line(size).dot(left.residuals[-size:]).tolist()
    right_mean, right_rise = _line(size).dot(right.residuals[:size]).tolist()
    step = right.level + right_mean - left.level - left_mean
    gradual = left_rise + right_rise
    error = 3 * (quieter + noisier) / size * math.sqrt(inflation(correlation))
    between_lines = _as_normal(ratio((step - gradual) ** 2 - gradual**2, error), left, right)
    if between_lines > tuning.PLAIN_JUMP:
        return between_lines
    # Lines fit a wandering series badly, but there a jump between two runs speaks for itself.
    between_runs = _as_normal(level_evidence(left, right, 1.0), left, right)
    return between_runs if between_runs > tuning.PLAIN_JUMP else between_lines


@lru_cache(maxsize=256)
def _line(size: int) -> Floats:
    """The weights that give the mean of so many runs, and their line's rise over half of them."""
    times = np.arange((1 - size) / 2, size / 2)
    return np.array([np.full(size, 1 / size), times * (6 / (size * size - 1))])


def _line_variances(left: Piece, right: Piece) -> tuple[float, float]:
    return pooled(left.line_squares, left.size - 2, right.line_squares, right.size - 2)


def _as_normal(t_squared: float, left: Piece, right: Piece) -> float:
    """Short pieces may look quiet by luck, so their t is worth a smaller z."""
    freedom = left.size + right.size
    return math.copysign(freedom * math.log1p(min(abs(t_squared), 1e100) / freedom), t_squared)
