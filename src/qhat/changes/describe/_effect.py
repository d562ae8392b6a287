"""How large a change is, and how well that is known."""

import math

from qhat.changes._pieces import Level, Piece, inflation, ratio, variances
from qhat.stats import student_quantile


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
