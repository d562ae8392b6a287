"""What a calculator is asked, and what it answers.

Detectors check their input first. Points are finite, contiguous float64 with one row each.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Literal, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np

from qhat._types import Floats, Ints

SHORTEST_INTERVAL = 6
IMPOSSIBLE = -1e300  # stands for log(0), and can still be added to
MAD_TO_SIGMA = 1.4826
MEDIAN_DIFFERENCE = 0.9539  # of two normal values, in standard deviations
PEEL_TOLERANCE = 1e-12

_Real = TypeVar("_Real", float, Floats)


class Distance(NamedTuple):
    """`min(|a - b|, cap) ** alpha`, with the Euclidean norm in several dimensions."""

    alpha: float = 1.0
    cap: float = math.inf

    def is_plain(self, points: Floats) -> bool:
        """Whether it is just `|a - b|` on a line, where sorting replaces quadratic work."""
        return points.shape[1] == 1 and self.alpha == 1 and self.cap == math.inf


class Scan(NamedTuple):
    """Which splits of a window are scored, and how."""

    distance: Distance = Distance()
    statistic: Literal["qhat", "t"] = "qhat"
    search: Literal["binary", "seeded"] = "binary"
    min_size: int = 1
    max_interval: int | None = None

    def intervals(self, size: int) -> Iterator[tuple[int, int]]:
        """The window; then, in a seeded search, its overlapping halves, quarters and so on."""
        if self.search == "binary":
            yield 0, size
            return
        for parts in (2**level for level in count()):
            if parts > 1 and size // parts < max(SHORTEST_INTERVAL, 2 * self.min_size):
                return
            if self.max_interval is None or size // parts <= self.max_interval:
                cells = 2 * parts
                for cell in range(cells - 1):
                    yield cell * size // cells, (cell + 2) * size // cells


class Window(Protocol):
    """At least `2 * min_size` points, ready to be scanned in any order."""

    def statistics(self) -> Floats:
        """For each index, the best score of a split just before it; -inf where none is allowed."""
        ...

    def null_maxima(self, key: int, shuffles: range, threads: int) -> Floats:
        """The best score of each of these shuffles from the random stream `key`."""
        ...

    def null_ceiling(self, key: int, shuffles: int, threads: int, limit: float) -> float:
        """A score that none of the first `shuffles` exceeds, if one below `limit` comes cheap.

        Infinity is always a right answer. It only makes the caller ask for `null_maxima`.
        """
        return math.inf


class RunModel(NamedTuple):
    """BCP's model, for values scaled so that the prior mean is 0 and the prior noise is 1.

    Attributes:
        kappa: The weight of the prior mean, in observations.
        alpha: The shape, and the rate, of the Gamma prior on the precision. 0 for known noise.
        hazards: A row `(h, log(1 - h))` for each run length. The last stands for longer runs too.
        max_runs: How many runs are kept. The least likely to go on makes way for each new one.
        doubt: The tail probability that `Beliefs.earliest` leaves out.
        horizon: In pruning and in that tail, a run's probability is multiplied by
            `max(1, length / horizon)`.
    """

    kappa: float
    alpha: float
    hazards: Floats
    max_runs: int
    doubt: float
    horizon: float

    @property
    def gamma_ratio(self) -> float:
        """`Gamma(alpha + 1/2) / Gamma(alpha)`, from which later ones follow by a division."""
        return self.alpha and math.exp(math.lgamma(self.alpha + 0.5) - math.lgamma(self.alpha))


@dataclass
class Runs:
    """The runs that may be the current one, after `seen` values.

    `table` has a column for each of the `count` runs, oldest first, and at least `max_runs + 8`
    columns in all. Its rows are the start, log probability, mean, beta and gamma ratio.
    """

    table: Floats
    count: int = 0
    seen: int = 0


class Beliefs(NamedTuple):
    """The posterior of when the current run began, after each value.

    Attributes:
        likeliest: The likeliest start.
        probability: Its probability.
        earliest: A lower credible bound: the starts before it have probability `doubt` at most.
        starts: On request, a row of every start for each value. Else it has no columns.
        posterior: Their probabilities; 0 in unused columns.
    """

    likeliest: Ints
    probability: Floats
    earliest: Ints
    starts: Ints
    posterior: Floats

    @classmethod
    def blank(cls, values: int, columns: int) -> "Beliefs":
        """Room for the beliefs after so many values."""
        return cls(
            np.zeros(values, np.int64),
            np.zeros(values),
            np.zeros(values, np.int64),
            np.zeros((values, columns), np.int64),
            np.zeros((values, columns)),
        )


@runtime_checkable
class Calculator(Protocol):
    """Arithmetic over arrays. A calculator decides nothing and keeps no state."""

    @property
    def name(self) -> str:
        """A short name, for reports."""
        ...

    def window(self, points: Floats, scan: Scan) -> Window:
        """Prepare one of E-Divisive's windows."""
        ...

    def split_sums(
        self, points: Floats, split: int, distance: Distance, key: int, shuffles: int, threads: int
    ) -> Floats:
        """Rows of distance sums `(left, right, cross)`: as given, then for each shuffle.

        Point i is on the left when the shuffle's entry i is below `split`.
        """
        ...

    def advance_runs(self, runs: Runs, model: RunModel, values: Floats, record: bool) -> Beliefs:
        """Update `runs` in place with each value. `record` asks for the whole posterior."""
        ...

    def trace_back(self, beliefs: Beliefs, model: RunModel, first: int, changes: Floats) -> None:
        """Pass the probabilities in `changes` back through beliefs recorded from index `first`.

        Last value first, the probability of a change just after it is shared out among the starts
        of the runs that the change may have ended, and added to theirs.
        """
        ...

    def peel(self, values: Floats, count: int, mad: bool) -> tuple[Ints, Floats]:
        """Remove the value farthest from the centre, `count` times or until the spread is 0.

        Returns their indexes and their signed scores. Of equal deviations the lowest index goes
        first.
        """
        ...


def split_score(
    left: _Real, right: _Real, cross: _Real, n: _Real, m: _Real, statistic: str
) -> _Real:
    """q-hat or T for `n` points on the left and `m` on the right, from their sums of distances."""
    if statistic == "t":
        left_pairs, right_pairs = n * n / 2, m * m / 2
    else:
        # A lone point has no pairs and a sum of 0, so any divisor will do.
        left_pairs, right_pairs = n * (n - 1) / 2 + (n == 1), m * (m - 1) / 2 + (m == 1)
    return n * m / (n + m) * (2 * cross / (n * m) - left / left_pairs - right / right_pairs)
