"""One window of E-Divisive: its best split, and the best splits of its shuffles."""

import math
from typing import NamedTuple

import numpy as np

from qhat._types import Floats
from qhat.calculators import AnyCalculator, Scan, Window, open_window, window_key

# Scores this close count as equal, so that ties fall alike on every calculator. Rounding errors
# grow with the score itself, and with the window's size and largest distance.
RELATIVE_TOLERANCE = 1e-9
TOLERANCE_PER_POINT = 2.0**-45
# A bound pays only on a window this long, and for a score of this many largest distances.
BOUND_FROM_POINTS, BOUND_FROM_DISTANCES = 64, 3
_NO_MAXIMA: Floats = np.empty(0)


class Search(NamedTuple):
    """What all windows of one series share."""

    points: Floats
    scan: Scan
    calculator: AnyCalculator
    seed: int
    threads: int


class Span:
    """`points[start:stop]`.

    Attributes:
        split: Where it is best cut.
        score: The statistic there; -inf when the window is too short or has nothing to split.
        threshold: The least score that counts as just as large.
        maxima: The best score of each shuffle made so far.
        peak: The largest of them.
    """

    def __init__(self, search: Search, start: int, stop: int) -> None:
        self.start, self.stop = start, stop
        self.split = start
        self.score = self.threshold = self.peak = -math.inf
        self.maxima = _NO_MAXIMA
        self._search = search
        self._calculator = search.calculator
        self._window: Window | None = None
        self._key = window_key(search.seed, start)
        self._ceilings: dict[int, float] = {}  # by the number of shuffles

        points = search.points[start:stop]
        self.largest_distance = _largest_distance(points, search.scan)
        if self.largest_distance > 0:
            self._window = open_window(search.calculator, points, search.scan)
            self._choose_split(self._window.statistics())

    def __len__(self) -> int:
        return self.stop - self.start

    def lowered(self, score: float) -> float:
        """The least score that counts as equal to `score` in this window."""
        rounding = TOLERANCE_PER_POINT * len(self) * self.largest_distance
        return score - RELATIVE_TOLERANCE * abs(score) - rounding

    def missing(self, shuffles: int) -> int:
        """How many of so many shuffles have yet to be made."""
        return 0 if self._window is None else max(0, shuffles - len(self.maxima))

    def stays_below(self, threshold: float, shuffles: int) -> bool:
        """Whether a cheap bound shows that none of so many shuffles can reach `threshold`."""
        ceiling = self._ceilings.get(shuffles)
        # A bound is only as tight as it was asked to be, so one that held may be made tighter.
        if (
            (ceiling is None or threshold <= ceiling < math.inf)
            and self._window is not None
            and len(self) >= BOUND_FROM_POINTS
            and threshold >= BOUND_FROM_DISTANCES * self.largest_distance
        ):
            threads = self._search.threads
            ceiling = self._window.null_ceiling(self._key, shuffles, threads, threshold)
            self._ceilings[shuffles] = ceiling
        return ceiling is not None and ceiling < threshold

    def shuffle_with(self, calculator: AnyCalculator) -> None:
        """Have another calculator make the shuffles than the one that found the split."""
        if self._window is not None and calculator is not self._calculator:
            points = self._search.points[self.start : self.stop]
            self._window = open_window(calculator, points, self._search.scan)
            self._ceilings.clear()
            self._calculator, self.maxima, self.peak = calculator, _NO_MAXIMA, -math.inf

    def shuffle(self, shuffles: int) -> None:
        """Make the shuffles up to this number. Each is made once, however often it is compared."""
        if self._window is not None and len(self.maxima) < shuffles:
            wanted = range(len(self.maxima), shuffles)
            more = self._window.null_maxima(self._key, wanted, self._search.threads)
            self.maxima = np.concatenate([self.maxima, more]) if wanted.start else more
            self.peak = max(self.peak, more.item(more.argmax()))

    def _choose_split(self, scores: Floats) -> None:
        threshold = self.lowered(scores.item(scores.argmax()))
        if threshold > 0:
            first_of_the_best = int((scores >= threshold).argmax())
            self.split = self.start + first_of_the_best
            self.score, self.threshold = scores.item(first_of_the_best), threshold


def _largest_distance(points: Floats, scan: Scan) -> float:
    """Near enough; and 0 for a window that cannot be split."""
    if len(points) < 2 * scan.min_size:
        return 0.0
    if points.shape[1] == 1:
        extent = points.item(points.argmax()) - points.item(points.argmin())
    else:
        extent = np.ptp(points, axis=0).max()
    return float(min(extent, scan.distance.cap) ** scan.distance.alpha)
