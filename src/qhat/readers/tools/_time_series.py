"""What the answers of time-series databases have in common: labelled points in time."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from qhat._text import listed, quoted
from qhat._units import parse_unit
from qhat.history import Measure, Run, direction, unit_in_name
from qhat.readers._collector import Collector, Namesakes
from qhat.readers._results import commit_id
from qhat.tables import Object, Unreadable, measurement, optional, to_datetime, unix_seconds

_COMMIT = r"(git_|vcs_)?(commit|sha|revision)(_id|_sha|_hash)?"
_BRANCH = r"(git_|vcs_)?branch"
_LATEST_TIME = 253_402_300_800  # The end of the year 9999.


class Track(NamedTuple):
    name: str
    labels: Object
    points: list[tuple[Any, Any]]  # Times and values.


def add_tracks(tracks: Iterable[Track], out: Collector) -> None:
    out.is_history = True
    by_run: dict[tuple[float, str | None, str | None], list[tuple[Measure, float]]] = {}
    empty, held, counters = [], [], []
    # An alias may give several series one name, and their points need not share times.
    namesakes: dict[object, Namesakes] = defaultdict(Namesakes)
    for name, labels, points in tracks:
        commit, branch = commit_id(_take(labels, _COMMIT)), _take(labels, _BRANCH)
        values = [measurement(value, name) for _, value in points]
        is_counter = name.endswith(("_total", "_count", "_sum", "_bucket")) and all(
            before <= after for before, after in pairwise(values)
        )
        measure = namesakes[commit, branch].numbered(_measure(name, labels))
        measure = measure._replace(judged=not is_counter)
        if not values:
            empty.append(name)
        elif is_counter:
            counters.append(name)
        elif not commit and len(values) > 2 * len(set(values)) > 2:
            held.append(name)
        for place, (time, value) in enumerate(zip(_times(points, name), values, strict=True)):
            # A database answers with a commit's value at every step, until that goes stale.
            if commit and place and value == values[place - 1]:
                continue
            by_run.setdefault((time, commit, branch), []).append((measure, value))
    for (time, commit, branch), measured in sorted(by_run.items(), key=lambda run: run[0][0]):
        run = Run(commit=commit, time=to_datetime(time), branch=branch)
        listing = [(measure, True) for measure, _ in measured]  # They are told apart already.
        out.add_run(run, listing, [value for _, value in measured])
    for names, remark in (
        (empty, "has no value in this period"),
        (counters, "only ever grows, and is not judged; query its rate"),
        (held, "repeats most values, and each counts as a run; ask for one step for each run"),
    ):
        if names:
            out.notes.append(f"{listed(map(quoted, dict.fromkeys(names)))} {remark}")


def pairs(points: list[Any], name: str) -> list[tuple[Any, Any]]:
    for point in points:
        if not (isinstance(point, list) and len(point) == 2):
            raise Unreadable(f"a point of {quoted(name)} should be a pair, not {quoted(point)}")
    return list(map(tuple, points))


def _times(points: list[tuple[Any, Any]], name: str) -> list[float]:
    times = unix_seconds(np.array([measurement(time, name) for time, _ in points], float))
    if not np.all((times >= 0) & (times < _LATEST_TIME)):
        raise Unreadable(f"a point of {quoted(name)} has no Unix time")
    return list(times.tolist())


def _take(labels: Object, pattern: str) -> str | None:
    """Remove a label that describes the run, lest each run become a series of its own."""
    found = [str(labels.pop(key)) for key in list(labels) if re.fullmatch(pattern, key)]
    return found[0] if found else None


def _measure(name: str, labels: Object) -> Measure:
    unit = optional(labels, "unit", str) or unit_in_name(name)
    if unit and parse_unit(unit) == parse_unit("s"):
        unit = "s"
    shown = ", ".join(f"{key}={value}" for key, value in sorted(labels.items()))
    return Measure(f"{name}{{{shown}}}" if shown else name or "query", unit, direction(unit, name))
