"""The run table: a row for each run, a column for each benchmark. A `Series` is one column."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from qhat._series import as_values
from qhat._types import Floats, Ints
from qhat.history._model import Run, Series


class RunAxis:
    """The rows of one table, oldest first. Series that share an axis are aligned."""

    def __init__(self, runs: Iterable[Run]) -> None:
        self.runs = tuple(runs)
        self._selections: dict[bytes, AxisRuns] = {}

    def at(self, rows: Ints) -> "AxisRuns":
        """The `runs` of a series with those rows. Thousands of series often share one."""
        rows = np.asarray(rows, np.int64)
        if (runs := self._selections.get(key := rows.tobytes())) is None:
            runs = self._selections[key] = AxisRuns(map(self.runs.__getitem__, rows.tolist()))
            runs.axis, runs.rows = self, rows
        return runs


class AxisRuns(tuple[Run, ...]):
    """A tuple of runs that knows their `rows` on an `axis`."""

    axis: RunAxis
    rows: Ints


@dataclass(frozen=True, eq=False)
class RunTable:
    """Series that were measured in the same runs: on one branch, machine and configuration.

    Attributes:
        runs: The rows, oldest first. A series need not have them all.
        series: The columns.
        rows: For each series, the row of each of its values, ascending.
    """

    runs: Sequence[Run]
    series: Sequence[Series]
    rows: Sequence[Ints]

    def values(self) -> Floats:
        """A new array of runs by series, with NaN in the gaps. Each column is contiguous."""
        columns = np.empty((len(self.series), len(self.runs)))
        for column, series, rows in zip(columns, self.series, self.rows, strict=True):
            values = as_values(series.values, f"the values of {series.name!r}", gaps=True)
            if len(rows) == len(column):
                column[:] = values
            else:
                column[:] = np.nan
                column[rows] = values
        return columns.T

    def split(self) -> Iterator["RunTable"]:
        """A table for each group of series that shared runs connect, without any empty row."""
        if any(len(rows) == len(self.runs) for rows in self.rows):
            yield self
            return
        for columns in _connected(self.rows, len(self.runs)):
            is_used = np.zeros(len(self.runs), bool)
            for column in columns:
                is_used[self.rows[column]] = True
            new_row = is_used.cumsum() - 1
            yield RunTable(
                [run for run, used in zip(self.runs, is_used, strict=True) if used],
                [self.series[column] for column in columns],
                [new_row[self.rows[column]] for column in columns],
            )


def run_tables(all_series: Iterable[Series]) -> list[RunTable]:
    """The tables that the series are columns of. Their `series` are `aligned`."""
    tables = defaultdict(list)
    for series in aligned(all_series):
        runs = series.runs
        assert isinstance(runs, AxisRuns)
        tables[runs.axis, series.settings, series.repository].append((series, runs.rows))
    return [RunTable(axis.runs, *zip(*pairs, strict=True)) for (axis, *_), pairs in tables.items()]


def aligned(all_series: Iterable[Series]) -> tuple[Series, ...]:
    """The series in their order, with those of one table on one axis.

    What `read_history` returns is aligned already. Other series share a table if they have the
    same settings and repository, have runs in common, and agree on their order.

    Raises:
        ValueError: A series has not as many values as runs.
    """
    result = list(all_series)
    groups = defaultdict(list)
    for place, series in enumerate(result):
        if len(series.values) != len(series.runs):
            counts = f"{len(series.values)} values for {len(series.runs)} runs"
            raise ValueError(f"the series {series.name!r} has {counts}")
        groups[series.settings, series.repository].append(place)
    for places in groups.values():
        given = [result[place].runs for place in places]
        if _share_an_axis(given):
            continue
        lists = list(_on_axes(given))
        unions = dict(_unions(list(dict.fromkeys(runs.axis for runs in lists))))
        for place, runs in zip(places, lists, strict=True):
            if runs.axis in unions:
                union, rows = unions[runs.axis]
                result[place] = replace(result[place], runs=union.at(rows[runs.rows]))
            elif runs is not result[place].runs:
                result[place] = replace(result[place], runs=runs)
    return tuple(result)


def sliced(series: Series, start: int | None, stop: int | None = None) -> Series:
    """The series with `values[start:stop]` and their runs, still in its table."""
    runs, part = series.runs, slice(start, stop)
    runs = runs.axis.at(runs.rows[part]) if isinstance(runs, AxisRuns) else runs[part]
    return replace(series, values=series.values[part], runs=runs)


def _share_an_axis(lists: Iterable[Sequence[Run]]) -> bool:
    axes = {runs.axis if isinstance(runs, AxisRuns) else None for runs in lists}
    return len(axes) == 1 and None not in axes


def _on_axes(lists: Iterable[Sequence[Run]]) -> Iterator[AxisRuns]:
    """Equal lists that have no axis get the same one. Comparing is far quicker than hashing."""
    by_ends: defaultdict[object, list[AxisRuns]] = defaultdict(list)
    for given in lists:
        if isinstance(given, AxisRuns):
            yield given
            continue
        runs = tuple(given)
        alike = by_ends[len(runs), runs[:1], runs[-1:]]
        if (known := next((other for other in alike if other == runs), None)) is None:
            alike.append(known := RunAxis(runs).at(np.arange(len(runs))))
        yield known


def _unions(axes: list[RunAxis]) -> Iterator[tuple[RunAxis, tuple[RunAxis, Ints]]]:
    """For each axis that shares runs with others: their ordered union, and its rows there."""
    if len(axes) == 1:
        return
    numbers: dict[tuple[Run, int], int] = {}
    numbered = []
    for axis in axes:
        repeats: Counter[Run] = Counter()  # equal runs on one axis stay distinct
        own = []
        for run in axis.runs:
            repeats[run] += 1
            own.append(numbers.setdefault((run, repeats[run]), len(numbers)))
        numbered.append(np.array(own, np.int64))
    runs = [run for run, _ in numbers]
    for members in _connected(numbered, len(runs)):
        if len(members) > 1 and (order := _common_order([numbered[m] for m in members])):
            union, row_of = RunAxis(runs[n] for n in order), np.empty(len(runs), np.int64)
            row_of[order] = np.arange(len(order))
            yield from ((axes[m], (union, row_of[numbered[m]])) for m in members)


def _common_order(lists: list[Ints]) -> list[int] | None:
    """All the numbers, in an order that each list agrees with. None if they contradict."""
    sorter = TopologicalSorter({int(numbers[0]): () for numbers in lists})
    for before, after in sorted({pair for own in lists for pair in pairwise(own.tolist())}):
        sorter.add(after, before)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None


def _connected(lists: Sequence[Ints], count: int) -> Iterable[list[int]]:
    """The indexes of lists of numbers below `count`, grouped by the numbers that they share."""
    group_of = np.arange(count)
    for numbers in filter(len, lists):
        groups = group_of[numbers]
        if groups.min() < groups.max():
            group_of[np.isin(group_of, groups)] = groups.min()
    members = defaultdict(list)
    for index, numbers in enumerate(lists):
        if len(numbers):
            members[group_of[numbers[0]]].append(index)
    return members.values()
