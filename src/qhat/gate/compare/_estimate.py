"""What each way of comparing gives the verdict to decide on."""

from typing import NamedTuple

from qhat.changes import Scope

POWER_SCORE = 0.84  # that a normal value stays under four times in five


class Estimate(NamedTuple):
    """One benchmark, on the scale of its `Match`.

    Attributes:
        margin: Half the width of the 95% interval.
        pvalue: One-sided, in the direction in which it moved.
        detectable: The smallest shift for the worse that shows four times in five.
        doubted: Whether something other than noise may explain it, so that it is only a suspect.
    """

    before: float
    after: float
    margin: float
    pvalue: float
    detectable: float
    scope: Scope = "benchmark"
    doubted: bool = False


def exactly(before: float, after: float, tolerance: float = 0.0) -> Estimate:
    """Without noise, any change beyond rounding is real."""
    moved = abs(after - before) > tolerance + 1e-12 * abs(before)
    return Estimate(before, after, tolerance, 0.0 if moved else 1.0, tolerance)
