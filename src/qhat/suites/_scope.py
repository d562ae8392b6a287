"""Whose each change is: the whole suite's, a benchmark's own, or only a trace of the runner."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import compress
from statistics import median
from typing import NamedTuple

import numpy as np

from qhat._types import Flags, Floats
from qhat.changes import Change, Drift, Findings
from qhat.stats import nan_median, robust_scale
from qhat.suites import _tuning as tuning
from qhat.suites._machines import cause_at
from qhat.suites._results import SuiteChange
from qhat.suites._suite import Suite

# A change is the suite's if most benchmarks made it. With a known cause, this share is enough.
_SHARE_WITH_A_CAUSE = 0.25
_FEWEST_MEMBERS = 3  # unless they are the whole suite
_LARGE = math.log(2) / 2  # nearer to a doubling than to no change
_BEYOND_A_CAUSE = math.log(1.15)  # the least by which a benchmark must differ from a new machine
_NEARBY = 4  # runs on each side, in which a benchmark must have a result to count
_SLACK = 2  # runs by which a member may misplace the change, if its own range allows it
_RANGE_PER_BLUR = 11  # a step is within this many (noise / size)² runs of where it seems (95%)


class _Event(NamedTuple):
    """One finding, in the suite's rows."""

    column: int
    finding: Change | Drift
    row: int
    first: int
    last: int


def with_scopes(
    suite: Suite, findings: Mapping[str, Findings], swings: Floats
) -> tuple[dict[str, Findings], list[SuiteChange]]:
    """The findings that now have a change of the suite's among them, and those changes.

    `swings` has the standard deviation of the runner effect in each benchmark.
    """
    found = {c: findings[s.name] for c, s in enumerate(suite.series) if s.name in findings}
    measured = np.ascontiguousarray(~np.isnan(suite.logs))  # it is read by rows
    measured[:, [c for c, own in found.items() if not own.enough_data]] = False
    steps = [_step(suite, c, x) for c, own in found.items() for x in own if x.what == "level"]
    drifts = [_drift(suite, c, x) for c, own in found.items() for x in own.drifts]
    tails = [_step(suite, c, own.unconfirmed) for c, own in found.items() if own.unconfirmed]

    revised: dict[int, Findings] = {}
    changes = []
    for events in (steps, drifts, tails):
        for row, members, cause in _movements(suite, events, measured, swings):
            shared = {}
            for column, finding, *_ in members:
                own = revised.get(column, found[column])
                new = _as_the_suites(finding, own, swings.item(column))
                revised[column] = _swapped(own, finding, new)
                shared[suite.series[column].name] = new
            if events is not tails:
                changes.append((row, _summary(suite, row, shared, cause)))
    changes.sort(key=lambda change: change[0])
    return {suite.series[c].name: own for c, own in revised.items()}, [c for _, c in changes]


def _step(suite: Suite, column: int, change: Change) -> _Event:
    row, first, last = suite.rows[column][[change.index, *change.index_range]].tolist()
    # Any run that this benchmark skipped just before may have brought the change.
    skipped = int(suite.rows[column][change.index - 1]) + 1
    first = min(max(first, row - _SLACK), row - 1, skipped)
    return _Event(column, change, row, first, max(min(last, row + _SLACK), row + 1))


def _drift(suite: Suite, column: int, drift: Drift) -> _Event:
    first, last = suite.rows[column][[drift.start, drift.end]].tolist()
    return _Event(column, drift, first, first, last)


def _movements(
    suite: Suite, events: list[_Event], measured: Flags, swings: Floats
) -> Iterator[tuple[int, list[_Event], str | None]]:
    """Each run at which enough benchmarks moved: its row, their findings, and a known cause."""
    if not events:
        return
    rows, firsts, lasts = np.array([event[2:] for event in events]).T
    free = np.ones(len(events), bool)
    edges = np.bincount(firsts, minlength=len(measured) + 2)
    edges -= np.bincount(lasts + 1, minlength=len(measured) + 2)
    support = edges.cumsum() + np.bincount(rows, minlength=len(edges))
    for row in sorted(set(rows.tolist()), key=lambda row: (-support[row], row)):
        near = np.flatnonzero(free & (firsts <= row) & (row <= lasts))
        nearest_last = near[np.argsort(-np.abs(rows[near] - row), kind="stable")].tolist()
        chosen = {events[number].column: number for number in nearest_last}
        before, after = measured[max(row - _NEARBY, 0) : row + 1], measured[row : row + _NEARBY]
        present = int(np.count_nonzero(before.any(axis=0) & after.any(axis=0)))
        if len(chosen) <= _SHARE_WITH_A_CAUSE * present:
            continue
        members = [events[number] for number in sorted(chosen.values())]
        if isinstance(members[0].finding, Drift):
            row = int(median(member.row for member in members))
        row, cause = _with_cause(suite, row, members, swings)
        if members := _suites_own(suite, members, present, has_cause=bool(cause)):
            free[list(chosen.values())] = False
            yield row, members, cause


def _with_cause(
    suite: Suite, row: int, members: list[_Event], swings: Floats
) -> tuple[int, str | None]:
    """The nearest run with a known cause, as far as the runner's noise leaves the place open."""
    columns, sizes = np.array([member.column for member in members]), _sizes(members)
    blur = float(nan_median(swings[columns] / np.abs(sizes)))
    reach = round(min(_RANGE_PER_BLUR * blur**2, _SLACK))
    nearby = range(max(row - reach, 0), min(row + reach + 1, len(suite.runs)))
    for other in sorted(nearby, key=lambda other: abs(other - row)):
        if cause := cause_at(suite.runs, other, suite.on_one_machine, columns, sizes):
            return other, cause
    return row, None


def _suites_own(
    suite: Suite, moved: list[_Event], present: int, *, has_cause: bool
) -> list[_Event]:
    """Those of the findings at one run that are the suite's change, if there is one."""
    sizes = _sizes(moved) * suite.signs[[event.column for event in moved]]
    if 2 * len(moved) <= present:
        # A new toolchain may move only a minority, but a large step beside a level majority is
        # more likely the code's.
        modest = list(compress(moved, np.abs(sizes) < _LARGE))
        return modest if has_cause and len(modest) >= _FEWEST_MEMBERS else []
    is_unanimous = len(moved) == present > 1 and sizes.min() * sizes.max() > 0
    if not (has_cause or is_unanimous or len(moved) >= _FEWEST_MEMBERS < present):
        return []

    # A benchmark that moved far more than the others, or against them, also changed by itself.
    usual = float(nan_median(sizes))
    least = min(abs(usual), _BEYOND_A_CAUSE) if has_cause else abs(usual)
    fence = max(tuning.STRAY * float(robust_scale(sizes - usual)), least)
    margins = np.array([_margin(event.finding) for event in moved])
    return list(compress(moved, np.abs(sizes - usual) <= fence + margins))


def _as_the_suites(finding: Change | Drift, own: Findings, swing: float) -> Change | Drift:
    """Siblings that all moved cannot vouch for the runner, so its `swing` widens the interval."""
    start, end = (
        (finding.start, finding.end) if isinstance(finding, Drift) else (finding.index,) * 2
    )
    before = start - max((s.start for s in own.segments if s.start < start), default=0)
    after = min((s.end for s in own.segments if s.end > end), default=end) - end + 1
    more = 1.96 * swing * math.sqrt(1 / max(before, 1) + 1 / after) * (1 + finding.relative_change)
    size, (low, high) = finding.relative_change, finding.relative_change_interval
    interval = size - math.hypot(size - low, more), size + math.hypot(high - size, more)
    return replace(finding, scope="suite", relative_change_interval=interval)


def _swapped(own: Findings, old: Change | Drift, new: Change | Drift) -> Findings:
    if isinstance(new, Drift):
        return replace(own, drifts=tuple(new if drift is old else drift for drift in own.drifts))
    if old is own.unconfirmed:
        return replace(own, unconfirmed=new)
    return replace(own, changes=tuple(new if change is old else change for change in own))


def _summary(
    suite: Suite, row: int, members: dict[str, Change | Drift], cause: str | None
) -> SuiteChange:
    return SuiteChange(
        run=suite.runs[row],
        members=members,
        relative_change=median(found.relative_change for found in members.values()),
        kind=Counter(found.kind for found in members.values()).most_common(1)[0][0],
        cause=cause,
    )


def _sizes(events: list[_Event]) -> Floats:
    """As logarithms, and never 0."""
    return np.array([_log(event.finding.relative_change) or 1e-9 for event in events])


def _margin(finding: Change | Drift) -> float:
    low, high = finding.relative_change_interval
    return (_log(high) - _log(low)) / 2


def _log(relative: float) -> float:
    return math.log(max(1 + relative, 1e-9))


def without_traces(
    suite: Suite, findings: Mapping[str, Findings], swings: Floats
) -> dict[str, Findings]:
    """The findings that had a trace of the runner among them, without it.

    Siblings never show the runner exactly, so a changing fleet leaves faint steps behind. They are
    smaller than the runner's swing, and have no sharp place.
    """

    def is_trace(change: Change, swing: float) -> bool:
        first, last = change.index_range
        is_own_step = (change.what, change.scope) == ("level", "benchmark")
        is_faint = abs(change.relative_change) < swing / 2 and last - first >= tuning.TRACE_RANGE
        return is_own_step and is_faint

    revised = {}
    for series, swing in zip(suite.series, swings.tolist(), strict=True):
        if found := findings.get(series.name):
            kept = tuple(change for change in found.changes if not is_trace(change, swing))
            if len(kept) < len(found):
                revised[series.name] = replace(found, changes=kept)
    return revised
