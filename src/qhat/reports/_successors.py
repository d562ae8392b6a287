"""Guessing at renames: one series ends as a like one begins."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from heapq import nsmallest
from itertools import product

import numpy as np

from qhat.gate import failed_runs
from qhat.history import Series

# Every guess looks at all the newcomers, and no report names more than these.
_MOST_GUESSES = 50
_NEAREST_IN_LEVEL = 20
_LIKE_NAME, _LIKE_LEVEL = 0.6, 0.1
_RUNS_FOR_A_LEVEL = 5


def successors_of(all_series: Sequence[Series]) -> dict[str, str]:
    """For series that have ended, the one that may be the same benchmark under a new name."""
    ages = {s: s.runs_since + failed_runs(s) for s in all_series if failed_runs(s) < len(s.values)}
    ended = sorted((series for series, age in ages.items() if age), key=ages.__getitem__)
    if not ended:
        return {}
    begun: defaultdict[object, list[tuple[str, float]]] = defaultdict(list)
    wanted = {ages[series] + overlap for series in ended[:_MOST_GUESSES] for overlap in (0, 1)}
    for series in ages:
        first = int(np.isnan(series.values).argmin())
        if (age := series.runs_since + len(series.values) - first) in wanted and not ages[series]:
            begun[age, series.unit, series.settings].append((series.name, _level(series, 1)))

    scores: dict[tuple[str, str], float] = {}
    for series in ended[:_MOST_GUESSES]:
        level = _level(series, -1)
        gaps = {
            name: abs(other - level) / (max(abs(other), abs(level)) or 1)
            for overlap in (0, 1)
            for name, other in begun[ages[series] + overlap, series.unit, series.settings]
        }
        for name in nsmallest(_NEAREST_IN_LEVEL, gaps, key=gaps.__getitem__):
            likeness = _likeness(series.name, name)
            if likeness >= _LIKE_NAME or gaps[name] <= _LIKE_LEVEL:
                scores[series.name, name] = likeness - gaps[name]
    return _one_to_one(scores)


def namesakes_of(vanished: Sequence[str], new: Sequence[str]) -> dict[str, str]:
    """The same, where there are only the names to go by."""
    pairs = product(vanished[:_MOST_GUESSES], new[:_MOST_GUESSES])
    return _one_to_one({p: like for p in pairs if (like := _likeness(*p)) >= _LIKE_NAME})


def _one_to_one(scores: Mapping[tuple[str, str], float]) -> dict[str, str]:
    """The best pairs of an old name and a new one, with no name in two."""
    successors: dict[str, str] = {}
    for old, new in sorted(scores, key=scores.__getitem__, reverse=True):
        if old not in successors and new not in successors.values():
            successors[old] = new
    return successors


def _level(series: Series, direction: int) -> float:
    """At its start, or going backwards, at its end."""
    results = sorted(series.values[~np.isnan(series.values)][::direction][:_RUNS_FOR_A_LEVEL])
    return float(results[len(results) // 2])


def _likeness(name: str, other: str) -> float:
    from difflib import SequenceMatcher

    return SequenceMatcher(None, name, other).ratio()
