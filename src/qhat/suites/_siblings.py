"""Which series were measured together, laid out as one table of runs by benchmarks."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np

from qhat._series import as_values
from qhat._types import Floats, Ints
from qhat._units import parse_unit
from qhat.history import Run, Series

_NOT_THE_RUNNERS = ("bytes", "allocations", "instructions")
_SHARE_THAT_DIFFER = 0.5  # of neighbouring runs, in a series with noise


@dataclass(frozen=True, eq=False)
class Suite:
    """Benchmarks that the runner can move.

    Attributes:
        runs: Every run of any of them, oldest first.
        rows: For each series, where its runs stand among those.
        logs: The values' logarithms, a row for each run and a column for each series. NaN in gaps.
    """

    series: Sequence[Series]
    runs: Sequence[Run]
    rows: Sequence[Ints]
    logs: Floats

    @cached_property
    def signs(self) -> Floats:
        """For each series, the way that a slower runner moves it."""
        return np.array([-1.0 if series.better == "higher" else 1.0 for series in self.series])


def suites_in(all_series: Iterable[Series]) -> Iterator[Suite]:
    tracks = defaultdict(list)
    for series in all_series:
        if feels_the_runner(series):
            tracks[series.settings, series.repository].append(series)
    for track in tracks.values():
        for runs, rows_by_list in _timelines({id(s.runs): s.runs for s in track}):
            members = [series for series in track if id(series.runs) in rows_by_list]
            rows = [rows_by_list[id(series.runs)] for series in members]
            values = np.full((len(members), len(runs)), np.nan)
            for row, places, series in zip(values, rows, members, strict=True):
                row[places] = as_values(series.values, gaps=True)
            yield Suite(members, runs, rows, np.log(values, out=values).T)


def feels_the_runner(series: Series) -> bool:
    """Sizes and counts do not. Nor is there a factor to find in what can be 0 or less."""
    quantity = parse_unit(series.unit).quantity
    if quantity in _NOT_THE_RUNNERS:
        return False
    with suppress(TypeError, ValueError):  # which the analysis reports for that series
        values = as_values(series.values, gaps=True)
        values = values[~np.isnan(values)]
        moves = np.count_nonzero(values[1:] != values[:-1])
        is_timed = "seconds" in quantity  # a coarse timer repeats itself, yet has noise
        has_noise = moves > _SHARE_THAT_DIFFER * len(values) or (is_timed and moves > 0)
        return bool(has_noise and values.min() > 0)
    return False


def _timelines(
    run_lists: dict[int, Sequence[Run]],
) -> Iterator[tuple[Sequence[Run], dict[int, Ints]]]:
    """Lists that share runs, merged: all their runs, and where each list's stand among them."""
    if len(run_lists) == 1:
        ((key, runs),) = run_lists.items()
        yield runs, {key: np.arange(len(runs))}
        return
    distinct, numbered = _numbered(run_lists)
    for keys in _connected(numbered, len(distinct)):
        try:
            order = _merged([numbered[key] for key in keys], len(distinct))
        except CycleError:  # They disagree on the order, so they are no one history.
            for key in keys:
                yield from _timelines({key: run_lists[key]})
            continue
        places = np.empty(len(distinct), np.int64)
        places[order] = np.arange(len(order))
        yield [distinct[number] for number in order], {key: places[numbered[key]] for key in keys}


def _numbered(run_lists: dict[int, Sequence[Run]]) -> tuple[list[Run], dict[int, Ints]]:
    """The distinct runs, and each list as their numbers. Equal runs in one list stay distinct."""
    numbers: dict[tuple[Run, int], int] = {}
    by_identity: dict[int, int] = {}  # far quicker than hashing millions of runs
    numbered = {}
    for key, runs in run_lists.items():
        known = list(map(by_identity.get, map(id, runs)))
        if None in known or len(set(known)) < len(known):
            repeats: Counter[Run] = Counter()
            for place, run in enumerate(runs):
                repeats[run] += 1
                known[place] = numbers.setdefault((run, repeats[run]), len(numbers))
                by_identity[id(run)] = numbers[run, 1]
        numbered[key] = np.array(known, np.int64)
    return [run for run, _ in numbers], numbered


def _connected(numbered: dict[int, Ints], count: int) -> Iterable[list[int]]:
    group_of = np.arange(count)
    for numbers in numbered.values():
        groups = group_of[numbers]
        if groups.min() < groups.max():
            group_of[np.isin(group_of, groups)] = groups.min()
    members = defaultdict(list)
    for key, numbers in numbered.items():
        members[group_of[numbers[0]]].append(key)
    return members.values()


def _merged(lists: list[Ints], count: int) -> list[int]:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for link in np.unique(
        np.concatenate([runs[:-1] * count + runs[1:] for runs in lists])
    ).tolist():
        sorter.add(link % count, link // count)
    return list(sorter.static_order())
