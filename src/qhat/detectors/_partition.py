"""A series cut into windows, and the permutation test's count over them."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from qhat._types import Floats, Progress
from qhat.calculators import AnyCalculator
from qhat.detectors._span import Search, Span

_LONG_WINDOW = 2_000  # points, from which progress is reported within a window's shuffles


class Partition:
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
