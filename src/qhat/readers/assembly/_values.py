"""From pooled values to series: reruns of a commit become one point, and units are made one."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from qhat._types import Floats, Ints
from qhat._units import parse_unit
from qhat.history import Indexes, Measure, Run
from qhat.readers.assembly._pool import Pool, without_infinity
from qhat.readers.assembly._tracks import Track

# Combining reruns must not leave a long history too short to analyse.
_FEWEST_COMMITS = 5
_MANY_RUNS = 10

_MOST_DECIMALS = 22  # Larger powers of ten are not exact.


class Timeline(NamedTuple):
    """The points of all tracks, one track after another and each oldest first.

    Attributes:
        runs: The run that stands for each point: the first of its reruns.
        track_ends: For each track, the number of the point after its last.
        point_of: Each run's point, or -1 if it is in no track.
    """

    runs: list[Run]
    track_ends: list[int]
    point_of: Ints


def lay_out(
    tracks: Sequence[Track], runs: Sequence[Run], pool: Pool, keep_reruns: bool
) -> Timeline:
    first_runs: list[Run] = []
    track_ends = []
    point_of = [-1] * len(runs)
    for track in tracks:
        commits = [_clean_commit(runs[number]) for number in track.runs]
        combines = not keep_reruns and _has_enough_commits(commits)
        is_one_run = _are_parts_of_one_run(track.runs, runs, pool)
        points: dict[str | int, int] = {}
        for number, commit in zip(track.runs, commits, strict=True):
            key = 0 if is_one_run else commit if combines and commit else number
            point_of[number] = point = points.setdefault(key, len(first_runs))
            if point == len(first_runs):
                first_runs.append(runs[number])
        track_ends.append(len(first_runs))
    return Timeline(first_runs, track_ends, np.array(point_of, np.int64))


def _are_parts_of_one_run(numbers: list[int], runs: Sequence[Run], pool: Pool) -> bool:
    """Whether files with names of their own, not just numbers, each hold other benchmarks."""
    names = {re.sub(r"\d+", "", runs[number].source or "") for number in numbers}
    commits = {runs[number].commit for number in numbers}
    return len(commits) == 1 < len(names) == len(numbers) and pool.are_disjoint(numbers)


def _clean_commit(run: Run) -> str | None:
    """The commit, unless uncommitted edits may make each run of it different code."""
    commit = run.commit
    return None if run.dirty or (commit and commit.endswith(("dirty", "+"))) else commit


def _has_enough_commits(commits: Sequence[str | None]) -> bool:
    points = len({commit or place for place, commit in enumerate(commits)})
    return points >= (_FEWEST_COMMITS if len(commits) >= _MANY_RUNS else 2)


class Row(NamedTuple):
    """A series before it has a name. `measure` is that of its newest value."""

    kind: int
    track: int
    measure: Measure
    points: Indexes
    values: Floats
    repetitions: Floats | None = None


def rows_of(pool: Pool, timeline: Timeline, notes: list[str]) -> Iterator[Row]:
    """Benchmark by benchmark, and within each, track by track."""
    runs, measures, values = pool.entries
    if values.ndim == 2:
        kinds, points = pool.kind_of[measures[:, 0]], timeline.point_of[runs]
        if np.count_nonzero(points >= 0) == len(timeline.runs) and np.all(np.diff(kinds) > 0):
            return _rows_of_grid(pool, timeline)
    return _SortedEntries(pool, timeline).rows(notes)


def _rows_of_grid(pool: Pool, timeline: Timeline) -> Iterator[Row]:
    """With nothing to combine or convert, the series are views of the grid."""
    runs, measures, grid = pool.entries
    points = timeline.point_of[runs]
    columns = np.argsort(points)[len(points) - len(timeline.runs) :]
    is_in_order = np.array_equal(columns, np.arange(len(points)))
    grid = np.ascontiguousarray(grid if is_in_order else grid[:, columns])
    spans = [(np.arange(a, b), slice(a, b)) for a, b in pairwise([0, *timeline.track_ends])]
    numbers = measures[:, 0]
    for row, (number, kind) in enumerate(
        zip(numbers.tolist(), pool.kind_of[numbers].tolist(), strict=True)
    ):
        for track, (own, span) in enumerate(spans):
            yield Row(kind, track, pool.measures[number], own, grid[row, span])


class _SortedEntries:
    """The entries in the order of their kinds and points. Points are numbered track by track."""

    def __init__(self, pool: Pool, timeline: Timeline) -> None:
        self._pool, self._timeline = pool, timeline
        self._runs, measures, values = pool.entries.flat()
        # Small integers take less memory, and numpy sorts them in linear time.
        unchosen = len(timeline.runs)
        point_of = np.where(timeline.point_of < 0, unchosen, timeline.point_of)
        points = point_of.astype(np.min_scalar_type(unchosen))[self._runs]
        kinds = pool.kind_of.astype(np.min_scalar_type(len(pool.identities)))[measures]
        order = np.lexsort((points, kinds))
        if np.any(timeline.point_of[pool.present] < 0):
            order = order[points[order] != unchosen]
        self._order = order
        self._points, self._kinds, self._values = points[order], kinds[order], values[order]
        self._measures = measures

    def rows(self, notes: list[str]) -> Iterator[Row]:
        points, kinds, ends = self._points, self._kinds, self._timeline.track_ends
        if not len(points):
            return
        is_new = kinds[1:] != kinds[:-1]
        if len(ends) > 1:
            track_of = np.repeat(np.arange(len(ends), dtype=np.intc), np.diff([0, *ends]))
            is_new |= np.diff(track_of[points]) != 0
        starts = np.r_[0, np.flatnonzero(is_new) + 1]
        is_repeat = ~is_new & (points[1:] == points[:-1])
        repeating = set((np.searchsorted(starts, np.flatnonzero(is_repeat), "right") - 1).tolist())
        spellings = np.bincount(self._pool.kind_of).tolist()
        has_reruns = False
        for row, (start, end, kind, track, number) in enumerate(
            zip(
                starts.tolist(),
                [*starts[1:].tolist(), len(points)],
                kinds[starts].tolist(),
                np.searchsorted(ends, points[starts], "right").tolist(),
                self._measures[self._order[starts]].tolist(),
                strict=True,
            )
        ):
            span = slice(start, end)
            measure = self._unified(span) if spellings[kind] > 1 else self._pool.measures[number]
            own, values, repetitions = points[span], self._values[span], None
            if row in repeating or self._pool.repetitions:
                repetitions = self._newest_repetitions(span, measure)
            if row in repeating:
                own, values = _medians(own, values)
                has_reruns = has_reruns or self._count_runs(span) > len(own)
            yield Row(kind, track, measure, own, values, repetitions)
        if has_reruns:
            notes.append(
                "reruns of a commit count as one run, their median (--keep-reruns keeps each)"
            )

    def _count_runs(self, span: slice) -> int:
        return len(np.unique(self._runs[self._order[span]]))

    def _unified(self, span: slice) -> Measure:
        """Convert a row to the unit of its newest value, and give that value's measure."""
        measures, values = self._pool.measures, self._values[span]
        numbers = self._measures[self._order[span]]
        failed = np.isnan(values)
        newest = measures[int(numbers[::-1][np.argmin(failed[::-1])])]
        for number in np.unique(numbers[~failed]).tolist():
            other = measures[number]
            if parse_unit(other.unit).size != parse_unit(newest.unit).size:
                own = numbers == number
                values[own] = _in_unit(values[own], other, newest)
            if other.name != newest.name and other.stem and other.stem == newest.stem:
                newest = newest._replace(name=other.stem)
        return newest

    def _newest_repetitions(self, span: slice, newest: Measure) -> Floats | None:
        points = self._points[span]
        first = span.start + int(np.searchsorted(points, points[-1]))
        found: list[float] = []
        for place in range(first, span.stop):
            entry, value = int(self._order[place]), float(self._values[place])
            if (own := self._pool.repetitions.get(entry)) and not np.isnan(value):
                found.extend(_in_unit(own, self._pool.measures[self._measures[entry]], newest))
            else:
                found.append(value)
        values = np.array(found)
        values = values[np.isfinite(values)]
        return values if len(values) > 1 else None


def _in_unit(values: ArrayLike, measure: Measure, target: Measure) -> Floats:
    """Rounded to 15 digits, or else 1234 ns and 1.234 us could differ and show as a step."""
    values = np.asarray(values, float)
    own, wanted = parse_unit(measure.unit).size, parse_unit(target.unit).size
    if own == wanted:
        return values
    with np.errstate(all="ignore"):
        values = values * own / wanted
        scale = 10.0 ** np.clip(14 - np.floor(np.log10(np.abs(values))), 0, _MOST_DECIMALS)
        rounded = np.rint(values * scale) / scale
    return without_infinity(np.where(np.abs(values) < 1e-15, values, rounded))


def _medians(points: Indexes, values: Floats) -> tuple[Indexes, Floats]:
    """The distinct points, and the median of each one's values that are not NaN."""
    values = values[np.lexsort((values, points))]  # NaN sorts last.
    starts = np.flatnonzero(np.r_[True, points[1:] != points[:-1]])
    counts = np.maximum(np.add.reduceat(~np.isnan(values), starts, dtype=np.int64), 1)
    low, high = values[starts + (counts - 1) // 2], values[starts + counts // 2]
    return points[starts], low / 2 + high / 2
