"""What the stages hand on: a series cut into pieces, and the model fitted to them."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qhat._types import Floats
from qhat.calculators import SeriesMethods
from qhat.changes import _tuning as tuning


class Level(NamedTuple):
    value: float
    variance: float  # of that estimate


class Step(NamedTuple):
    """An abrupt change at `index`, or else somewhere from `first` to `last`."""

    index: int  # type: ignore[assignment]
    first: int
    last: int
    runs: int  # on its shorter side
    pvalue: float
    of_level: bool  # or only of the spread
    before: Level
    after: Level
    spread_before: float
    spread_after: float


class Ramp(NamedTuple):
    """Flat up to run `start`, a straight line to run `end`, and flat from there."""

    start: int
    end: int
    before: Level
    after: Level
    pvalue: float = 1.0


class Fit(NamedTuple):
    """The model of a series that has no failed runs. `qhat_fit` is its twin in C.

    Attributes:
        level: Of the first piece.
        tail: A step that is too recent to be confirmed.
        mode_jumps: The two levels of each jump between modes, one after the other.
    """

    level: float
    steps: Sequence[Step] = ()
    ramps: Sequence[Ramp] = ()
    tail: Step | None = None
    outliers: Sequence[int] = ()
    mode_jumps: Sequence[float] = ()


class Piece:
    """The `values` from run `start` on, summarised after winsorizing them at the `fences`.

    Attributes:
        level: The winsorized mean.
        inside: How many values lie within the fences.
        residuals: The winsorized values, less the level.
        squares: The sum of their squares.
        lags: The sum of products of neighbours among them.
        absolutes: The sum of their absolute values.
        slope: Of the least-squares line through them.
        line_squares: The sum of squares about that line.
        line_lags: The sum of products of neighbours about that line.
    """

    def __init__(self, values: Floats, start: int, calculator: SeriesMethods) -> None:
        self.values, self.size = values, len(values)
        self.start, self.stop = start, start + self.size
        self.ascending = np.sort(values)
        # For normal noise the fences stand 2.5 sigma out. A second mode of more than a fifth of
        # the points is inside them, so it counts as noise and not as outliers.
        low, high = self.ascending.item(self.size // 5), self.ascending.item(~(self.size // 5))
        self.fences = low - (high - low), high + (high - low)
        self.residuals, sums = calculator.summarize(values, *self.fences)
        self.level, self.inside, self.squares, self.lags, self.absolutes = sums[:5]
        self.slope, self.line_squares, self.line_lags = sums[5:]

    @property
    def median(self) -> float:
        return self.ascending.item(self.size // 2)

    @property
    def spread(self) -> float:
        return math.sqrt(self.squares / max(1, self.size - 1))


class Sample:
    """The runs of a series that did not fail. Each piece of them is summarised once."""

    def __init__(self, values: Floats, calculator: SeriesMethods) -> None:
        self.values, self.size, self.calculator = values, len(values), calculator
        self._pieces: dict[tuple[int, int], Piece] = {}

    def piece(self, start: int, stop: int) -> Piece:
        if (start, stop) not in self._pieces:
            self._pieces[start, stop] = Piece(self.values[start:stop], start, self.calculator)
        return self._pieces[start, stop]

    def cut_at(self, cuts: Sequence[int]) -> list[Piece]:
        return list(map(self.piece, [0, *cuts], [*cuts, self.size]))


@lru_cache(maxsize=64)
def fewest_points(pvalue: float) -> int:
    """With fewer, even two halves that do not overlap at all arise too often by chance."""
    size = 2 * tuning.MIN_SEGMENT
    while 2 / math.comb(size, size // 2) > pvalue:
        size += 1
    return size


def pooled(
    left_squares: float, left_freedom: int, right_squares: float, right_freedom: int
) -> tuple[float, float]:
    """Two variances, each shrunk towards their pooled value."""
    weight = tuning.PRIOR_RUNS
    prior = weight * (left_squares + right_squares) / max(1, left_freedom + right_freedom)
    return (
        (left_squares + prior) / (left_freedom + weight),
        (right_squares + prior) / (right_freedom + weight),
    )


def variances(left: Piece, right: Piece) -> tuple[float, float]:
    """Of the noise on either side of a cut."""
    return pooled(left.squares, left.size - 1, right.squares, right.size - 1)


def inflation(correlation: float) -> float:
    """The factor by which AR(1) noise inflates the variance of a mean."""
    return (1 + correlation) / (1 - correlation)


def ratio(numerator: float, denominator: float) -> float:
    """Noise may be 0: then any effect at all is infinitely clear."""
    if denominator:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator else 0.0


def square(value: float) -> float:
    """`value ** 2` may round differently from the twin's product."""
    return value * value


def total(terms: Floats) -> float:
    """Added from left to right, as the twin does."""
    return float(terms.cumsum()[-1])


def weakest(statistics: list[float], needed: float) -> set[int]:
    """Cuts to drop. Never two neighbours: one may look weak only because the other is false."""
    padded = [math.inf, *statistics, math.inf]
    return {
        cut
        for cut, own in enumerate(statistics)
        if own < needed and padded[cut] > own <= padded[cut + 2]
    }
