"""Which runs the gate's `last`, `since` and `accept` refer to."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from qhat import git
from qhat._checks import whole_number
from qhat.history import (
    Run,
    RunTable,
    Series,
    recorded_at_or_before,
    run_tables,
    spellings_of_commit,
)

DEFAULT_LAST = 10


@dataclass(frozen=True, kw_only=True)
class Window:
    """The runs that `check` looks at: the `last` ones, or those after the commit `since`.

    Attributes:
        firsts: By the series' name, the index of its first checked run.
        since: Every spelling of that commit in the history, the longest first.
    """

    firsts: Mapping[str, int]
    last: int | None = None
    since: Sequence[str] = ()

    def has_result(self, series: Series) -> bool:
        return self.firsts[series.name] < len(series.values) - failed_runs(series)


class RunNames:
    """The names by which a user can point at a run: its commit, or its result file."""

    def __init__(self, all_series: Sequence[Series]) -> None:
        self._all_series = all_series

    @cached_property
    def _tables(self) -> list[RunTable]:
        return run_tables(self._all_series)

    @cached_property
    def _known(self) -> set[str]:
        runs = (run for table in self._tables for run in table.runs)
        return {name for run in runs for name in (run.commit, run.source) if name}

    def resolve(self, given: str) -> list[str]:
        """The history's spellings of `given`, the longest first. Empty if it has no such run."""
        return spellings_of_commit(given, self._known)

    def at_or_before(self, revision: str) -> list[str]:
        """As `resolve`, but a git revision without a run gives its nearest measured ancestor."""
        return recorded_at_or_before(revision, self._known)

    @cached_property
    def _ancestries(self) -> dict[RunTable, Sequence[str]]:
        """All commits of each table's branch, for the tables that git has ordered."""
        return {
            table: place.commits
            for table in self._tables
            if table.runs and (place := table.runs[-1].place)
            if all(run.place and run.place.commits is place.commits for run in table.runs)
        }

    def expand(self, given: str) -> frozenset[str]:
        """The runs and the unmeasured commits that a name, a git revision or a range means.

        As in git, A..B is those after A, up to B. A lone * is every run.
        """
        if given == "*":
            return frozenset(self._known.union(*self._ancestries.values()))
        if spellings := self.resolve(given):
            return frozenset([*spellings, *self._commits(given)])
        before, dots, last = given.partition("..")
        if not dots:
            return frozenset(
                s for commit in self._commits(given) for s in (commit, *self.resolve(commit))
            )
        last = last or "HEAD"
        good, bad = self.resolve(before), self.resolve(last)
        names: set[str] = set()
        for runs in (table.runs for table in self._tables):
            start, stop = _first_after(good, runs), _first_after(bad, runs)
            if start is not None and stop is not None:
                names.update(name for run in runs[start:stop] if (name := run.commit or run.source))
        if self._ancestries and (old := git.resolve(before)) and (new := git.resolve(last)):
            names.update(git.commits_in(old, new))
        return frozenset(names)

    def _commits(self, revision: str) -> set[str]:
        """The full id, if it is a commit of a branch that git has ordered."""
        if not self._ancestries:
            return set()
        commits = {commit for each in self._ancestries.values() for commit in each}
        if re.fullmatch("[0-9a-fA-F]{4,}", revision):
            return set(spellings_of_commit(revision, commits))
        return commits.intersection([git.resolve(revision)])

    def as_run_names(self, named: Mapping[str, frozenset[str]]) -> dict[str, frozenset[str]]:
        """By series, the names with that of its first run after each commit that it skipped."""
        widened = dict(named)
        if not any(named.values()):
            return widened
        for table, commits in self._ancestries.items():
            if not any(named[series.name] for series in table.series):
                continue
            position_of = {commit: position for position, commit in enumerate(commits)}
            positions = np.array([run.place.position for run in table.runs if run.place])
            for series, rows in zip(table.series, table.rows, strict=True):
                wanted = [position_of[n] for n in named[series.name] if n in position_of]
                indexes = positions[rows].searchsorted(wanted)
                following = rows[indexes[indexes < len(rows)]].tolist()
                widened[series.name] |= {table.runs[row].commit or "" for row in following}
        return widened

    def firsts_after(self, names: Collection[str]) -> dict[str, int]:
        """The index of each series' first run after the named one, or else its length.

        A table that lacks that run is placed by the tables that have it.
        """
        stops = {table: _first_after(names, table.runs) for table in self._tables}
        having = [(table.runs, stop) for table, stop in stops.items() if stop]
        later = {run.commit or run.source for runs, stop in having for run in runs[stop:]} - {None}
        when = min((time for runs, stop in having if (time := runs[stop - 1].time)), default=None)

        def is_later(run: Run) -> bool:
            is_newer = when is not None and run.time is not None and run.time > when
            return is_newer or (run.commit or run.source) in later

        firsts = {}
        for table, stop in stops.items():
            runs = table.runs
            row = stop or next((i for i, run in enumerate(runs) if is_later(run)), len(runs))
            for series, rows in zip(table.series, table.rows, strict=True):
                firsts[series.name] = int(rows.searchsorted(row))
        return firsts


def window_of(
    all_series: Sequence[Series], run_names: RunNames, last: int | None, since: str | None
) -> Window:
    if since is None:
        last = whole_number("last", DEFAULT_LAST if last is None else last, at_least=1)
        return Window(firsts={s.name: _first_of_last(last, s) for s in all_series}, last=last)
    if last is not None:
        raise ValueError("give either last or since, not both")
    if not isinstance(since, str):
        raise TypeError(f"since must be a commit id, not {since!r}")
    if not (spellings := run_names.at_or_before(since)):
        raise ValueError(
            f"cannot check since {since!r}: no run in the history has that commit, or one before it"
        )
    return Window(
        firsts=_without_retired(run_names.firsts_after(spellings), all_series), since=spellings
    )


def is_named(run: Run, names: Collection[str]) -> bool:
    return run.commit in names or run.source in names


def failed_runs(series: Series) -> int:
    """In how many of its newest runs a benchmark gave no result."""
    values = series.values
    if not len(values) or not math.isnan(values[-1]):
        return 0
    results = np.flatnonzero(~np.isnan(values))
    return len(values) - 1 - int(results[-1]) if len(results) else len(values)


def _without_retired(firsts: dict[str, int], all_series: Sequence[Series]) -> dict[str, int]:
    """A retired series has no level today, however many of its runs follow the commit."""
    now = max((time for s in all_series if s.runs and (time := s.runs[-1].time)), default=None)
    for series in all_series:
        if series.runs_since >= DEFAULT_LAST:
            times = [run.time for run in series.runs[-DEFAULT_LAST:] if run.time]
            pauses = [later - earlier for earlier, later in pairwise(times)]
            # A nightly benchmark misses many runs of a busy day, and is still alive.
            if not (now and pauses and now - times[-1] < 2 * max(pauses)):
                firsts[series.name] = len(series.runs)
    return firsts


def _first_of_last(count: int, series: Series) -> int:
    """The index at which the newest runs begin.

    Two kinds of run do not count, or they would age a regression out: those that were filled in
    later, and failed runs between two results.
    """
    runs, first, left = series.runs, len(series.values), count - series.runs_since
    if runs and runs[-1].place:
        for index in reversed(range(len(runs))):
            if left <= 0:
                break
            if not ((place := runs[index].place) and place.backfilled):
                first, left = index, left - 1
    first = max(min(first, len(series.values) + series.runs_since - count), 0)
    gaps = np.isnan(series.values[first:])
    if np.count_nonzero(gaps) in (0, len(gaps)):
        return first
    results = np.flatnonzero(~np.isnan(series.values))
    wanted = int(results[-1]) + 1 - first
    return int(results[-wanted]) if wanted <= len(results) else 0


def _first_after(names: Collection[str], runs: Sequence[Run]) -> int | None:
    return next((i for i in range(len(runs), 0, -1) if is_named(runs[i - 1], names)), None)
