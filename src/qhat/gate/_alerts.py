"""Alerts: every regression in a history, one for each commit, and what has become of it.

Nothing is stored. The gate rules on the whole history, its rulings are grouped by commit, and
each group's id is worked out from the data. docs/alerts.md explains why that id lasts.
"""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import timezone
from statistics import median
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np

from qhat._types import Progress
from qhat.calculators import MEDIAN_DIFFERENCE
from qhat.changes import Change, Drift
from qhat.gate._check import check
from qhat.gate._outcome import DEFAULT_FALSE_ALARM_RATE
from qhat.gate._verdict import Ruling, span
from qhat.history import SHORTEST_ID, Run, Series, is_same_commit
from qhat.suites import Analysis

if TYPE_CHECKING:
    from concurrent.futures import Executor

AlertStatus: TypeAlias = Literal["open", "accepted", "fixed"]

# By precedence: an alert is open while any of its benchmarks is.
_STATUSES: dict[str, AlertStatus] = {"failed": "open", "accepted": "accepted", "undone": "fixed"}
# `check` spends its false alarm rate on a quarter of a long history at the least. This keeps the
# same level per series over all of it, so that whatever fails a build is an alert.
_QUARTERS = 4
_WANDER = 3  # How many runs an estimate may move beyond its range, and still be the same alert.
# The sequential test behind an id: three runs that are 3 standard deviations up reach the alarm.
_BASELINE_RUNS, _FOLLOWED_RUNS, _CLIP, _ALARM = 20, 40, 3.0, 5.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """One benchmark's part in an alert.

    Attributes:
        series: The benchmark.
        index: The run of that series at which the alert lies.
        before: The level before, in the series' unit.
        after: The level after.
        relative_change: `(after - before) / abs(before)`.
        relative_change_interval: Its 95% confidence interval.
        status: Of this benchmark alone.
    """

    series: Series
    index: int
    before: float
    after: float
    relative_change: float
    relative_change_interval: tuple[float, float]
    status: AlertStatus


@dataclass(frozen=True, kw_only=True, eq=False)
class Alert:
    """What one commit made worse.

    Attributes:
        id: Eight hexadecimal digits, which stay the same as runs are added.
        aliases: The ids that it would have at the runs around it. See `alert_for`.
        regressions: The largest first.
        run: The likeliest first run at the worse level, or the start of a drift.
        good: The last run that is known to be before the change.
        bad: The first run that is known to be after it.
        age: How many runs there have been since, `run` included.
        gradual: It is a drift from `good` to `bad`, with no one commit to blame.
        suite_wide: The whole suite moved together, so the runner may be the cause.
        culprits: The commit that a bisection confirmed, or the few that it could not tell apart.
    """

    id: str
    aliases: frozenset[str]
    regressions: tuple[Regression, ...]
    run: Run
    good: Run
    bad: Run
    age: int
    gradual: bool = False
    suite_wide: bool = False
    culprits: tuple[str, ...] = ()

    @property
    def commit(self) -> str | None:
        """The confirmed commit, or else the likeliest. None if the runs name no commits."""
        return self.culprits[-1] if self.culprits else self.run.commit

    @property
    def confirmed(self) -> bool:
        """Whether a bisection reproduced it."""
        return bool(self.culprits)

    @property
    def status(self) -> AlertStatus:
        """Open while any benchmark is, and fixed once all are."""
        present = {regression.status for regression in self.regressions}
        return next(status for status in _STATUSES.values() if status in present)

    @property
    def benchmarks(self) -> tuple[str, ...]:
        """The names of the series."""
        return tuple(dict.fromkeys(regression.series.name for regression in self.regressions))

    @property
    def relative_change(self) -> float:
        """The largest change, or the median one if the whole suite moved."""
        sizes = [regression.relative_change for regression in self.regressions]
        return median(sizes) if self.suite_wide else sizes[0]


class _Suspect(NamedTuple):
    """A ruling with its series, and the runs at which its change may lie."""

    ruling: Ruling
    series: Series
    estimate: int
    runs: range


def find_alerts(
    analysis: Analysis,
    executor: Executor | None = None,
    *,
    accept: Collection[str] | Mapping[str, Collection[str]] = (),
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    allow_suite_changes: bool = False,
    progress: Progress | None = None,
) -> tuple[Alert, ...]:
    """Every regression in a history, one for each commit, the newest first.

    The arguments are those of `check`.
    """
    verdict = check(
        analysis,
        executor,
        last=max((len(s.values) + s.runs_since for s in analysis.series), default=1),
        accept=accept,
        false_alarm_rate=1 - (1 - false_alarm_rate) ** _QUARTERS,
        allow_suite_changes=allow_suite_changes,
        progress=progress,
    )
    whole = analysis.unfiltered or analysis
    alerts: dict[str, Alert] = {}
    # The oldest chooses first, so that a new alert never takes the id of an old one.
    for group in sorted(_by_commit(list(_suspects(verdict.rulings, whole))), key=_time_of):
        alert = _alert(group, whole, taken=alerts)
        alerts[alert.id] = alert
    return tuple(reversed(alerts.values()))


def alert_for(id: str, benchmarks: Collection[str], alerts: Iterable[Alert]) -> Alert | None:
    """Which of today's alerts is the one that had this id and these benchmarks, if any is.

    In the rare case that an id has changed, it is an alert in one of the same benchmarks, within
    a few runs. Two earlier alerts give the same one if they have turned out to be one commit's.
    """
    nearby = [alert for alert in alerts if id == alert.id or id in alert.aliases]
    same = (alert for alert in nearby if alert.id == id)
    moved = (alert for alert in nearby if not set(benchmarks).isdisjoint(alert.benchmarks))
    return next(same, None) or next(moved, None)


def _suspects(rulings: Iterable[Ruling], analysis: Analysis) -> Iterator[_Suspect]:
    by_name = {series.name: series for series in analysis.series}
    left: dict[str, bool] = {}
    for ruling in sorted(rulings, key=lambda ruling: span(ruling.finding)):
        finding, name = ruling.finding, ruling.name
        if ruling.status not in _STATUSES:
            continue
        if ruling.status == "undone" and finding.kind == "change":
            # With no better direction, the gate rules on the way back too. That is the fix.
            rose = finding.after > finding.before
            if left.setdefault(name, rose) != rose:
                del left[name]
                continue
        first, last = span(finding)
        if isinstance(finding, Drift):
            yield _Suspect(ruling, by_name[name], first, range(first, (first + last) // 2 + 1))
        else:
            yield _Suspect(ruling, by_name[name], finding.index, range(first, last + 1))


def _by_commit(suspects: Sequence[_Suspect]) -> Iterator[dict[_Suspect, int]]:
    """Groups of suspects, each with the index of the group's run in its own series.

    Noise scatters the estimates of one commit's changes. So the run with the most votes takes all
    whose range includes it, then the next one does. A narrow range has more votes than a wide one.
    """
    votes: defaultdict[Hashable, float] = defaultdict(float)
    within: defaultdict[Hashable, dict[_Suspect, int]] = defaultdict(dict)
    for suspect in suspects:
        change, gradual = suspect.ruling.suite_change, isinstance(suspect.ruling.finding, Drift)
        if change:
            runs = suspect.series.runs
            index = next((i for i in suspect.runs if runs[i] == change.run), suspect.estimate)
            place = gradual, _run_key(change.run, index)
            within[place][suspect] = index
            votes[place] += 1
            continue
        for index in suspect.runs:
            place = gradual, _run_key(suspect.series.runs[index], index)
            within[place][suspect] = index
            votes[place] += (index == suspect.estimate) / len(suspect.runs)
    waiting = set(suspects)
    for chosen in sorted(votes, key=lambda place: -votes[place]):
        if group := {s: index for s, index in within[chosen].items() if s in waiting}:
            waiting.difference_update(group)
            yield group


def _time_of(group: Mapping[_Suspect, int]) -> tuple[float, int]:
    suspect, index = next(iter(group.items()))
    time = suspect.series.runs[index].time
    return time.timestamp() if time else 0.0, -_age(suspect.series, index)


def _age(series: Series, index: int) -> int:
    return len(series.runs) + series.runs_since - index


def _alert(group: Mapping[_Suspect, int], analysis: Analysis, taken: Collection[str]) -> Alert:
    surest = min(group, key=lambda suspect: len(suspect.runs))
    series, finding, index = surest.series, surest.ruling.finding, group[surest]
    first, bad = span(finding)
    good = first if isinstance(finding, Drift) else max(first - 1, 0)
    while good > 0 and math.isnan(series.values[good]):  # A failed run clears nobody.
        good -= 1

    gradual = isinstance(finding, Drift)
    *_, onset, name = min((*_first_alarm(s, analysis), s.series.name) for s in group)
    key = _run_key(next(s for s in group if s.series.name == name).series.runs[onset], onset)
    while _id(key, gradual) in taken:
        key += "+"
    nearby = {_run_key(s.series.runs[i], i) for s in group for i in _surroundings(s, analysis)}
    regressions = (_regression(suspect, at) for suspect, at in group.items())
    return Alert(
        id=_id(key, gradual),
        aliases=frozenset(_id(near, kind) for near in nearby for kind in (False, True)),
        regressions=tuple(sorted(regressions, key=lambda each: -abs(each.relative_change))),
        run=series.runs[index],
        good=series.runs[good],
        bad=series.runs[bad],
        age=_age(series, index),
        gradual=gradual,
        suite_wide=2 * sum(s.ruling.finding.scope == "suite" for s in group) > len(group),
    )


def _regression(suspect: _Suspect, index: int) -> Regression:
    finding = suspect.ruling.finding
    return Regression(
        series=suspect.series,
        index=index,
        before=finding.before,
        after=finding.after,
        relative_change=finding.relative_change,
        relative_change_interval=finding.relative_change_interval,
        status=_STATUSES[suspect.ruling.status],
    )


def _run_key(run: Run, index: int) -> str:
    """What a run is called in every series, however long its commit's id is spelt."""
    if run.commit:
        short = run.commit[:SHORTEST_ID].lower()
        return short if is_same_commit(short, run.commit) and not short.isdigit() else run.commit
    return run.source or (run.time.astimezone(timezone.utc).isoformat() if run.time else str(index))


def _id(run_key: str, gradual: bool) -> str:
    text = f"{'drift' if gradual else 'step'} {run_key}"
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]


def _neighbours(suspect: _Suspect, analysis: Analysis) -> tuple[int, int]:
    """The series' changes of level on either side, or its ends."""
    steps: Sequence[Change] = analysis.findings[suspect.series.name].changes
    cuts = [step.index for step in steps if step.what == "level"]
    start = max((cut for cut in cuts if cut < suspect.estimate), default=0)
    stop = min((cut for cut in cuts if cut > suspect.estimate), default=len(suspect.series.runs))
    return start, stop


def _surroundings(suspect: _Suspect, analysis: Analysis) -> range:
    start, stop = _neighbours(suspect, analysis)
    first = max(suspect.runs.start - _WANDER, min(start + 1, suspect.estimate))
    return range(first, min(suspect.runs.stop + _WANDER, stop))


def _first_alarm(suspect: _Suspect, analysis: Analysis) -> tuple[float, float, int]:
    """Where a sequential test would have put the change when it first raised the alarm.

    The best estimate uses every run, so each new run can move it. This one uses no run after the
    alarm, and so it stays. Returns how late the alarm was, its negated score, and the onset.
    """
    series, finding = suspect.series, suspect.ruling.finding
    values = analysis.adjusted.get(series.name, series.values)
    values = values if finding.after > finding.before else -values
    start, stop = _neighbours(suspect, analysis)
    alarms = [(math.inf, 0.0, suspect.estimate)]
    for onset in _surroundings(suspect, analysis):
        earlier = values[max(onset - _BASELINE_RUNS, 0) : onset]
        level = earlier[max(len(earlier) - (onset - start), 0) :]
        earlier, level = earlier[~np.isnan(earlier)], level[~np.isnan(level)]
        if len(earlier) < 2 or not len(level) or math.isnan(values[onset]):
            continue
        later = values[onset : min(onset + _FOLLOWED_RUNS, stop)]
        with np.errstate(all="ignore"):
            noise = median(np.abs(np.diff(earlier)).tolist()) / MEDIAN_DIFFERENCE
            rises = np.nan_to_num((later - median(level.tolist())) / noise).clip(-_CLIP, _CLIP)
        scores = rises.cumsum() / np.sqrt((~np.isnan(later)).cumsum())
        at = int(np.argmax(np.minimum(scores, _ALARM)))
        lateness = -_age(series, onset + at) if scores[at] >= _ALARM else math.inf
        alarms.append((lateness, -float(scores[at]), onset))
    return min(alarms)
