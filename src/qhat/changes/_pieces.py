"""What the stages hand on: a series in pieces, each summarised with its outliers pulled in."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from qhat._types import Floats
from qhat.calculators import SeriesMethods
from qhat.changes import _tuning as tuning


class Piece:
    """The `values` from run `start` on.

    Attributes:
        level: The mean, once values beyond the fences are moved onto them.
        inside: How many were left alone.
        residuals: The values so moved, less the level.
        squares: The sum of their squares.
        lags: The sum of products of neighbours among them.
        strays: The sum of their sizes.
        slope: Of the straight line through them.
        line_squares: The sum of squares about that line.
        line_lags: The sum of products of neighbours about that line.
    """

    def __init__(
        self, values: Floats, start: int, calculator: SeriesMethods, ascending: Floats | None = None
    ) -> None:
        self.values, self.size = values, len(values)
        self.start, self.stop = start, start + self.size
        self.ascending = ascending = in_order(values) if ascending is None else ascending
        # For normal noise the fences stand 2.5 deviations out. A second mode of more than a fifth
        # of the points is inside them, so it counts as noise and not as outliers.
        low, high = ascending.item(self.size // 5), ascending.item(~(self.size // 5))
        self.fences = low - (high - low), high + (high - low)
        self.residuals, sums = calculator.summarize(values, *self.fences)
        self.level, self.inside, self.squares, self.lags, self.strays = sums[:5]
        self.slope, self.line_squares, self.line_lags = sums[5:]

    @property
    def median(self) -> float:
        return self.ascending.item(self.size // 2)

    def fresh_squares(self, correlation: float) -> float:
        """`squares` of what is new in each run, if it keeps `correlation` of the last one."""
        inner = self.squares - self.residuals.item(0) ** 2 - self.residuals.item(-1) ** 2
        return max(0, self.squares - 2 * correlation * self.lags + correlation**2 * inner)

    @property
    def spread(self) -> float:
        return math.sqrt(self.squares / max(1, self.size - 1))


class Sample:
    """The runs of a series that did not fail. Each piece of them is worked out once."""

    def __init__(
        self, values: Floats, calculator: SeriesMethods, ascending: Floats | None = None
    ) -> None:
        self.values, self.size, self.calculator = values, len(values), calculator
        self._ascending = ascending
        self._pieces: dict[tuple[int, int], Piece] = {}

    def piece(self, start: int, stop: int) -> Piece:
        if (piece := self._pieces.get((start, stop))) is None:
            ascending = self._ascending if stop - start == self.size else None
            piece = Piece(self.values[start:stop], start, self.calculator, ascending)
            self._pieces[start, stop] = piece
        return piece

    def cut_at(self, cuts: Sequence[int]) -> list[Piece]:
        return list(map(self.piece, [0, *cuts], [*cuts, self.size]))


class Proposal(NamedTuple):
    """Where a series may have changed.

    Attributes:
        pvalues: By index.
        plain: The indexes of the steps that are beyond doubt.
        tail: The index and p-value of such a step that is too fresh to be confirmed.
    """

    pvalues: dict[int, float]
    plain: set[int]
    tail: tuple[int, float] | None


class Level(NamedTuple):
    value: float
    variance: float  # of that estimate


class Step(NamedTuple):
    """It lies between runs `first` and `last`, and changes the level or else only the spread."""

    first: int
    last: int
    pvalue: float
    of_level: bool = True


class Ramp(NamedTuple):
    """Flat up to run `start`, a straight line to run `end`, and flat from there."""

    start: int
    end: int
    before: Level
    after: Level


class Structure(NamedTuple):
    """Cut i lies between pieces i and i + 1. It is a step, or one of a drift's range of cuts."""

    pieces: list[Piece]
    steps: dict[int, Step]
    drifts: dict[range, tuple[Ramp, float]]  # with the p-value
    tail: tuple[int, float] | None
    correlation: float = 0.0
    modes: Sequence[float] = ()


def in_order(values: Floats) -> Floats:
    """`np.sort`, whose wrapper would take longer than sorting a short piece."""
    ascending = values.copy()
    ascending.sort()
    return ascending


def pooled(
    left_squares: float, left_freedom: int, right_squares: float, right_freedom: int
) -> tuple[float, float]:
    """Two variances, of which one from few points leans on the other."""
    borrowed = (
        tuning.BORROWED_RUNS * (left_squares + right_squares) / max(1, left_freedom + right_freedom)
    )
    return (
        (left_squares + borrowed) / (left_freedom + tuning.BORROWED_RUNS),
        (right_squares + borrowed) / (right_freedom + tuning.BORROWED_RUNS),
    )


def variances(left: Piece, right: Piece) -> tuple[float, float]:
    """The noise on either side of a cut."""
    return pooled(left.squares, left.size - 1, right.squares, right.size - 1)


def inflation(correlation: float) -> float:
    """How many correlated runs it takes to tell as much about a mean as one independent run."""
    return (1 + correlation) / (1 - correlation)


def ratio(numerator: float, denominator: float) -> float:
    """Noise may be 0: then any effect at all is infinitely clear."""
    if denominator:
        return numerator / denominator
    return math.copysign(math.inf, numerator) if numerator else 0.0


def weakest(evidence: list[float], needed: float) -> set[int]:
    """Cuts to drop. Never two neighbours: one may look weak only because the other is false."""
    padded = [math.inf, *evidence, math.inf]
    return {
        cut
        for cut, own in enumerate(evidence)
        if own < needed and padded[cut] > own <= padded[cut + 2]
    }
