"""The interface of the three ways to compare: against a history, in pairs, and by repetitions."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from qhat.changes import Scope
from qhat.gate.compare._matching import Match

POWER_SCORE = 0.84  # the normal quantile for a power of 80%


class Estimate(NamedTuple):
    """One benchmark, on the scale of its `Match`.

    Attributes:
        margin: Half the width of the 95% interval.
        pvalue: One-sided, in the direction in which it moved.
        detectable: The minimum detectable shift for the worse, at a power of 80%.
        scope: "suite" where it moved with most of the others. The method has then made the test,
            once for all of them, and sets `pvalue` to 0.
        doubted: Whether something other than noise may explain it, so that it is only a suspect.
        measured: The two levels as they were measured, where the estimate is adjusted.
        apparent: Its shift if neither the runner nor an unconfirmed change in the base is let
            excuse any of it, where that is for the worse.
        suspect: Whether it is at least a suspect, whatever its p-value.
    """

    before: float
    after: float
    margin: float
    pvalue: float
    detectable: float
    scope: Scope = "benchmark"
    doubted: bool = False
    measured: Sequence[float] | None = None
    apparent: float = 0.0
    suspect: bool = False


class Estimates(NamedTuple):
    """What a method found.

    Attributes:
        by_name: By the candidate's name. A benchmark with too little data is left out.
        detectable_together: The logarithm of the minimum detectable change in all at once.
    """

    by_name: dict[str, Estimate]
    detectable_together: float | None = None


class Method(Protocol):
    """A way to estimate each benchmark's change. `judge` turns the estimates into statuses."""

    def __call__(
        self, matches: Sequence[Match], *, rate: float, count: int, adjust: bool
    ) -> Estimates:
        """
        Args:
            matches: All benchmarks, also those that only serve to show the runner effect.
            rate: How often an unchanged candidate may fail.
            count: How many benchmarks are judged, and so share that rate.
            adjust: Whether to remove the runner effect.
        """


def exactly(before: float, after: float, tolerance: float = 0.0) -> Estimate:
    """Without noise, any change beyond rounding is real."""
    moved = abs(after - before) > tolerance + 1e-12 * abs(before)
    return Estimate(before, after, tolerance, 0.0 if moved else 1.0, tolerance)
