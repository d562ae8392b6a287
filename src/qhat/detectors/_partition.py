"""E-Divisive's segments: each one's best split, and the best splits of its shuffles.

csrc/divide.c is the twin of this file.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qhat._types import Floats, Progress
from qhat.calculators import AnyCalculator, Scan, Window, open_window, window_key

# Scores this close count as equal, so that ties fall alike on every calculator. Rounding errors
# grow with the score itself, and with the window's size and largest distance.
RELATIVE_TOLERANCE = 1e-9
TOLERANCE_PER_POINT = 2.0**-45
# An upper bound on the shuffles saves time only in a window this long, and only against a score
# of this many times the window's largest distance.
BOUND_FROM_POINTS, BOUND_FROM_DISTANCES = 64, 3
_NO_MAXIMA: Floats = np.empty(0)

_LONG_WINDOW = 2_000  # points, from which progress is reported within a window's shuffles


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


class Partition:
    """A series cut into windows, and the permutation test's count over them."""

    def __init__(
        self, search: Search, bounds: Sequence[int], progress: Progress | None = None
    ) -> None:
        self.search = search
        self._spans = [Span(search, start, stop) for start, stop in pairwise(bounds)]
        self._progress = progress
        self._untested = list(self._spans)
        self._shuffled_points = 0

    @property
    def bounds(self) -> list[int]:
        return [0, *(span.stop for span in self._spans)]

    def best(self) -> Span | None:
        """The window with the best split, the first among equals."""
        threshold = max(span.threshold for span in self._spans)
        if threshold == -math.inf:
            return None
        return next(span for span in self._spans if span.score >= threshold)

    def cut(self, index: int) -> None:
        """Split one window. The shuffles of all the others still stand."""
        position = self._position_of(index)
        start, stop = self._spans[position].start, self._spans[position].stop
        halves = Span(self.search, start, index), Span(self.search, index, stop)
        self._spans[position : position + 1] = self._untested = list(halves)

    def lowered(self, score: float, index: int) -> float:
        """The least score that counts as equal to `score`, for a split at `index`."""
        return self._spans[self._position_of(index)].lowered(score)

    def shuffle_with(self, calculator: AnyCalculator) -> None:
        for span in self._spans:
            span.shuffle_with(calculator)

    def count_reaching(self, threshold: float, shuffles: int, enough: int) -> int:
        """How many shuffles reach `threshold` in some window. It may stop counting at `enough`."""
        if threshold <= 0 or not shuffles:
            return shuffles  # leaving a window whole scores 0
        unfinished = [
            span
            for span in self._spans
            if span.missing(shuffles) and not span.stays_below(threshold, shuffles)
        ]
        settled = (len(span) for span in self._untested if span not in unfinished)
        self._shuffled_points += shuffles * sum(settled)
        for stage in self._stages(unfinished, threshold, shuffles, enough):
            for span in unfinished:
                self._shuffled_points += span.missing(stage) * len(span)
                span.shuffle(stage)
            if self._progress is not None:
                to_do = sum(span.missing(shuffles) * len(span) for span in unfinished)
                self._progress(self._shuffled_points, self._shuffled_points + to_do)
            rivals = [span.maxima[:shuffles] for span in self._spans if span.peak >= threshold]
            if (count := _count_in_any(rivals, threshold, shuffles)) >= enough:
                break
        return count

    def finish(self) -> None:
        if self._progress is not None:
            done = max(1, self._shuffled_points)
            self._progress(done, done)

    def _position_of(self, index: int) -> int:
        """Of the window that a split at `index` falls in. Past the end, that is the last one."""
        return bisect_left(self._spans, index, hi=len(self._spans) - 1, key=lambda span: span.stop)

    def _stages(
        self, unfinished: list[Span], threshold: float, shuffles: int, enough: int
    ) -> Iterator[int]:
        """After how many shuffles to look at the count. This affects the time, never the answer."""
        longest_step = shuffles
        if self._progress is not None and any(len(span) > _LONG_WINDOW for span in unfinished):
            longest_step = 16 * self.search.threads
        # Shuffles seldom score several times the largest distance, so looking would be a waste.
        if all(threshold > 3 * span.largest_distance for span in unfinished):
            step = shuffles
        else:
            step = 8 * math.ceil(enough / 3)
        stage = 0
        while stage < shuffles:
            stage = min(shuffles, stage + min(step, longest_step))
            step = shuffles
            yield stage


def _count_in_any(maxima: list[Floats], threshold: float, shuffles: int) -> int:
    if not maxima:
        return 0
    reached = np.zeros(shuffles, bool)
    for some in maxima:
        reached[: len(some)] |= some >= threshold
    return int(np.count_nonzero(reached))
