"""Which runs the gate's `last`, `since` and `accept` refer to."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from qhat.history import Run, Series

_HASH = re.compile("[0-9a-f]{4,}")
_SHORTEST_RECORDED_HASH = 7


class RunNames:
    """The names by which a user can point at a run: its commit, or its result file."""

    def __init__(self, all_series: Sequence[Series]) -> None:
        self._all_series = all_series
        self._known: set[str] | None = None

    def resolve(self, given: str) -> str | None:
        """The history's own spelling of `given`, where either may be a shortened hash."""
        if self._known is None:
            runs = (run for runs in _run_lists(self._all_series) for run in runs)
            self._known = {name for run in runs for name in (run.commit, run.source) if name}
        if given in self._known:
            return given
        matches = sorted(name for name in self._known if _same_hash(given.lower(), name.lower()))
        if len(matches) > 1:
            raise ValueError(f"{given!r} could be {matches[0]} or {matches[1]}; give more of it")
        return matches[0] if matches else None

    def expand(self, given: str) -> frozenset[str]:
        """The runs that a name or a range means. As in git, A..B is those after A, up to B."""
        if name := self.resolve(given):
            return frozenset([name])
        before, dots, last = given.partition("..")
        if not dots or not (good := self.resolve(before)) or not (bad := self.resolve(last)):
            return frozenset()
        names: set[str] = set()
        for runs in _run_lists(self._all_series):
            start, stop = _first_after(good, runs), _first_after(bad, runs)
            if start is not None and stop is not None:
                names.update(name for run in runs[start:stop] if (name := run.commit or run.source))
        return frozenset(names)


def is_named(run: Run, name: str) -> bool:
    return name in (run.commit, run.source)


def first_runs_after(name: str, all_series: Sequence[Series]) -> dict[str, int]:
    """The index of each series' first run after the named one, or its length if there is none.

    A series that skipped that run is placed by the series that have it.
    """
    run_lists = _run_lists(all_series)
    firsts = {id(runs): first for runs in run_lists if (first := _first_after(name, runs))}
    if skipping := [runs for runs in run_lists if id(runs) not in firsts]:
        having = [(runs, firsts[id(runs)]) for runs in run_lists if id(runs) in firsts]
        later = {run.commit or run.source for runs, first in having for run in runs[first:]} - {
            None
        }
        times = [time for runs, first in having if (time := runs[first - 1].time)]
        earliest = min(times, default=None)

        def is_later(run: Run) -> bool:
            if (run.commit or run.source) in later:
                return True
            return earliest is not None and run.time is not None and run.time > earliest

        for runs in skipping:
            firsts[id(runs)] = next((i for i, run in enumerate(runs) if is_later(run)), len(runs))
    return {series.name: firsts[id(series.runs)] for series in all_series}


def first_of_last(count: int, series: Series) -> int:
    """The index at which the newest runs begin. Failed runs between two results do not count,
    or a benchmark that often fails would age out before its change could be confirmed."""
    first = max(len(series.values) + series.runs_since - count, 0)
    gaps = np.isnan(series.values[first:])
    if not gaps.any() or gaps.all():
        return first
    results = np.flatnonzero(~np.isnan(series.values))
    wanted = int(results[-1]) + 1 - first
    return int(results[-wanted]) if wanted <= len(results) else 0


def _first_after(name: str, runs: Sequence[Run]) -> int | None:
    return next((i for i in range(len(runs), 0, -1) if is_named(runs[i - 1], name)), None)


def _run_lists(all_series: Iterable[Series]) -> list[Sequence[Run]]:
    """Thousands of series often share one list of runs, which is then read once."""
    return list({id(series.runs): series.runs for series in all_series}.values())


def _same_hash(given: str, recorded: str) -> bool:
    if not (_HASH.fullmatch(given) and _HASH.fullmatch(recorded)):
        return False
    # Build numbers look like hashes, but 1234 is not short for 12345.
    if len(recorded) < _SHORTEST_RECORDED_HASH:
        return False
    return recorded.startswith(given) or given.startswith(recorded)
