"""Alerts: every regression in a history, one for each commit, and what has become of it.

Nothing is stored. The gate rules on the whole history, its rulings are grouped by commit, and
each group's id is worked out from the data. docs/alerts.md explains why that id lasts.
"""

from __future__ import annotations

import hashlib
import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timezone
from statistics import median
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np

from qhat._checks import real_number, setting_for
from qhat._types import Floats, Progress
from qhat.changes import Change, Drift, Findings
from qhat.gate._accepted import accepted_runs
from qhat.gate._check import check
from qhat.gate._culprits import first_run_with
from qhat.gate._outcome import DEFAULT_FALSE_ALARM_RATE
from qhat.gate._runs import RunNames
from qhat.gate._verdict import Ruling, span
from qhat.history import SHORTEST_ID, Culprit, Run, Series, is_same_commit
from qhat.stats import difference_scale
from qhat.suites import Analysis

if TYPE_CHECKING:
    from concurrent.futures import Executor

AlertStatus: TypeAlias = Literal["open", "accepted", "fixed"]
_Accept: TypeAlias = Collection[str] | Mapping[str, Collection[str]]

# By precedence: an alert is open while any of its benchmarks is.
_STATUSES: dict[str, AlertStatus] = {"failed": "open", "accepted": "accepted", "undone": "fixed"}
# `check` spends its false alarm rate on a quarter of a long history at the least. This keeps the
# same level per series over all of it, so that whatever fails a build is an alert.
_QUARTERS = 4
_NEAR = 4  # How many runs apart two estimates of one change may lie.
_RUNS_OF_A_STEP = 3  # On either side, for its height. No change is reported with fewer.
_RUNS_OF_A_LEVEL, _RUNS_TO_UNDO, _ERRORS_APART = 10, 2, 3


@dataclass(frozen=True, kw_only=True, eq=False)
class Regression:
    """One benchmark's part in an alert.

    Attributes:
        series: The benchmark.
        findings: All that was found in it.
        adjusted: Its values without the runner effect, where that was removed.
        finding: What the history shows. None if the figures are those of a bisection.
        index: The run of that series at which the alert lies.
        before: The level before, in the series' unit. Adjusted if the `finding` is.
        after: The level after.
        relative_change: `(after - before) / abs(before)`.
        relative_change_interval: Its 95% confidence interval.
        status: Of this benchmark alone.
    """

    series: Series
    findings: Findings
    adjusted: Floats | None
    finding: Change | Drift | None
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
        aliases: The ids that it may have had before. See `alert_for`.
        regressions: The largest first.
        surest: The one that tells most precisely where the change lies.
        stretch: In that one's series, the indexes of `good` and `bad`.
        culprit: What a bisection has confirmed.
    """

    id: str
    aliases: frozenset[str]
    regressions: tuple[Regression, ...]
    surest: Regression
    stretch: tuple[int, int]
    culprit: Culprit | None = None

    @property
    def run(self) -> Run:
        """The likeliest first run at the worse level, or the start of a drift."""
        return self.surest.series.runs[self.surest.index]

    @property
    def good(self) -> Run:
        """The last run that is known to be before the change."""
        return self.surest.series.runs[self.stretch[0]]

    @property
    def bad(self) -> Run:
        """The first run that is known to be after it."""
        return self.surest.series.runs[self.stretch[1]]

    @property
    def age(self) -> int:
        """How many runs there have been since, `run` included."""
        return _age(self.surest)

    @property
    def culprits(self) -> tuple[str, ...]:
        """The commit that a bisection confirmed, or the few that it could not tell apart."""
        return self.culprit.commits if self.culprit else ()

    @property
    def commit(self) -> str | None:
        """The confirmed commit, or else that of `run`. None if the runs name no commits."""
        return self.culprits[-1] if self.culprit else self.run.commit

    @property
    def confirmed(self) -> bool:
        """Whether a bisection reproduced it."""
        return self.culprit is not None

    @property
    def gradual(self) -> bool:
        """Whether it is a drift from `good` to `bad`, with no one commit to blame."""
        return isinstance(self.surest.finding, Drift)

    @property
    def suite_wide(self) -> bool:
        """Whether the benchmarks moved together, so that the runner may be the cause."""
        together = sum(bool(r.finding and r.finding.scope == "suite") for r in self.regressions)
        return not self.confirmed and 2 * together > len(self.regressions)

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
    """A regression that has yet to be given to an alert, and the runs at which it may lie."""

    regression: Regression
    runs: range
    suite_run: Run | None = None
    culprit: Culprit | None = None


def find_alerts(
    analysis: Analysis,
    executor: Executor | None = None,
    *,
    accept: _Accept = (),
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    allow_suite_changes: bool = False,
    progress: Progress | None = None,
) -> tuple[Alert, ...]:
    """Every regression in a history, one for each commit, the newest first.

    The arguments are those of `check`.
    """
    if not isinstance(analysis, Analysis):
        raise TypeError(f"analysis must be what analyze returns, not {type(analysis).__name__}")
    rate = real_number("false_alarm_rate", false_alarm_rate, above=0, below=1)
    verdict = check(
        replace(analysis, culprits=()),
        executor,
        last=max((len(s.values) + s.runs_since for s in analysis.series), default=1),
        accept=accept,
        false_alarm_rate=min(rate * _QUARTERS, max(rate, 0.5)),
        allow_suite_changes=allow_suite_changes,
        progress=progress,
    )
    whole = analysis.unfiltered or analysis
    suspects = _with_culprits(_suspects(verdict.rulings, whole), whole, accept)
    groups = sorted(_by_commit(suspects), key=lambda group: _time(group[0].regression))
    return tuple(map(_alert, groups, _ids(groups)))[::-1]


def alert_for(id: str, benchmarks: Collection[str], alerts: Iterable[Alert]) -> Alert | None:
    """Which of today's alerts is the one that had this id and these benchmarks, if any is.

    In the rare case that an id has changed, it is an alert in one of the same benchmarks, within
    a few runs. Two earlier alerts give the same one if they have turned out to be one commit's.
    """
    nearby = [alert for alert in alerts if id == alert.id or id in alert.aliases]
    nearby.sort(key=lambda alert: alert.id != id)
    alike = (alert for alert in nearby if not set(benchmarks).isdisjoint(alert.benchmarks))
    return next(alike, None) or next((alert for alert in nearby if alert.id == id), None)


# What the history shows


def _suspects(rulings: Iterable[Ruling], analysis: Analysis) -> Iterator[_Suspect]:
    by_name = {series.name: series for series in analysis.series}
    left_upwards: dict[str, bool] = {}
    for ruling in sorted(rulings, key=lambda ruling: span(ruling.finding)):
        finding, name = ruling.finding, ruling.name
        if ruling.status not in _STATUSES:
            continue
        if ruling.status == "undone" and finding.kind == "change":
            # With no better direction, the gate rules on the way back too. That is the fix.
            rose = finding.after > finding.before
            if left_upwards.setdefault(name, rose) != rose:
                del left_upwards[name]
                continue
        regression = Regression(
            series=by_name[name],
            findings=analysis.findings[name],
            adjusted=analysis.adjusted.get(name),
            finding=finding,
            index=finding.start if isinstance(finding, Drift) else finding.index,
            before=finding.before,
            after=finding.after,
            relative_change=finding.relative_change,
            relative_change_interval=finding.relative_change_interval,
            status=_STATUSES[ruling.status],
        )
        first, last = span(finding)
        # Drifts go together if one begins in the first half of the other.
        runs = range(first, 1 + ((first + last) // 2 if isinstance(finding, Drift) else last))
        yield _Suspect(regression, runs, ruling.suite_change.run if ruling.suite_change else None)


# What bisections have shown


def _with_culprits(
    found: Iterable[_Suspect], analysis: Analysis, accept: _Accept
) -> list[_Suspect]:
    """A culprit takes the place of the step that it explains, and needs none to be an alert."""
    if not analysis.culprits:
        return list(found)
    accepted, _ = accepted_runs(accept, analysis, RunNames(analysis.series))
    by_name = {s.name: s for s in analysis.series if s.judged and s.name in analysis.findings}
    steps = defaultdict(list)
    for suspect in (suspects := dict.fromkeys(found)):
        if isinstance(suspect.regression.finding, Change):
            steps[suspect.regression.series.name].append(suspect)

    for name, culprit in _without_repeats(analysis.culprits):
        if name not in by_name or not (index := first_run_with(culprit, by_name[name])):
            continue
        regression = _bisected(culprit, by_name[name], index, analysis)
        alike = (
            step
            for step in steps[name]
            if step.runs.start - _NEAR <= index < step.runs.stop + _NEAR
            and step.regression.relative_change * regression.relative_change > 0
        )
        if step := min(alike, key=lambda step: abs(step.regression.index - index), default=None):
            suspects.pop(step, None)
            # The gate accepts a whole step, of which this culprit may have made just a part.
            if step.regression.status != "accepted":
                regression = replace(regression, status=step.regression.status)
        given: Collection[str] = setting_for(name, accept, ())
        if _is_accepted(culprit, regression.series.runs[index], {*given, *accepted[name]}):
            regression = replace(regression, status="accepted")
        suspects[_Suspect(regression, range(index, index + 1), culprit=culprit)] = None
    return list(suspects)


def _without_repeats(culprits: Sequence[Culprit]) -> list[tuple[str, Culprit]]:
    """By benchmark, in order. Of bisections that overlap, the narrowest counts, then the latest."""
    kept = set()
    blamed: defaultdict[str, set[str]] = defaultdict(set)
    for number in sorted(range(len(culprits)), key=lambda n: (len(culprits[n].commits), -n)):
        for name in culprits[number].benchmarks:
            if blamed[name].isdisjoint(culprits[number].commits):
                blamed[name].update(culprits[number].commits)
                kept.add((number, name))
    return [(name, culprits[number]) for number, name in sorted(kept)]


def _is_accepted(culprit: Culprit, run: Run, accepted: Collection[str]) -> bool:
    """Without git's ancestry, a range of commits is known only by its runs."""
    commits = [*culprit.commits, None if run.place else run.commit]
    return any(is_same_commit(commit, name) for commit in commits for name in accepted)


def _bisected(culprit: Culprit, series: Series, index: int, analysis: Analysis) -> Regression:
    """It is open until the runs since then clearly lie nearer to the old level than to the new."""
    size, low, high = culprit.benchmarks[series.name]
    findings, adjusted = analysis.findings[series.name], analysis.adjusted.get(series.name)
    values = series.values if adjusted is None else adjusted
    # A later regression must not reopen this one.
    later = (c.index for c in findings if c.index > index + _NEAR and c.relative_change * size > 0)
    old, new = _newest(values[:index]), _newest(values[index + 1 : min(later, default=None)])

    is_fixed = False
    if len(old) and len(new) >= _RUNS_TO_UNDO:
        step, harm = abs(size * median(old)), (median(new) - median(old)) * math.copysign(1, size)
        noise = max(difference_scale(side) for side in (old, new) if len(side) > 1)
        error = noise * math.sqrt(1 / len(old) + 1 / len(new))
        is_fixed = harm < step - max(step / 2, _ERRORS_APART * error)
    measured = _newest(series.values[:index])
    before = float(median(measured)) if len(measured) else math.nan
    return Regression(
        series=series,
        findings=findings,
        adjusted=adjusted,
        finding=None,
        index=index,
        before=before,
        after=before + size * abs(before) if before else float(series.values[index]),
        relative_change=size,
        relative_change_interval=(low, high),
        status="fixed" if is_fixed else "open",
    )


def _newest(values: Floats) -> Floats:
    return values[~np.isnan(values)][-_RUNS_OF_A_LEVEL:]


# One alert for each commit


def _by_commit(suspects: Sequence[_Suspect]) -> Iterator[list[_Suspect]]:
    """Groups of suspects, each with its index moved to the group's run.

    Noise scatters the estimates of one commit's changes. So the run with the most votes takes all
    whose range includes it, then the next one does. A narrow range has more votes than a wide one.
    """
    votes: defaultdict[Hashable, float] = defaultdict(float)
    within: defaultdict[Hashable, dict[_Suspect, int]] = defaultdict(dict)
    for suspect in suspects:
        regression, runs = suspect.regression, suspect.regression.series.runs
        gradual = isinstance(regression.finding, Drift)
        if suspect.suite_run:
            index = next(
                (i for i in suspect.runs if runs[i] == suspect.suite_run), regression.index
            )
            place = gradual, _run_key(suspect.suite_run, index)
            within[place][suspect] = index
            votes[place] += 1
            continue
        for index in suspect.runs:
            place = gradual, _run_key(runs[index], index)
            within[place][suspect] = index
            if index == regression.index:
                votes[place] += math.inf if suspect.culprit else 1 / len(suspect.runs)

    waiting = set(suspects)
    for chosen in sorted(votes, key=lambda place: -votes[place]):
        group = {suspect: index for suspect, index in within[chosen].items() if suspect in waiting}
        waiting.difference_update(group)
        # One run may hold several culprits. What no bisection looked at goes with the first.
        first = next((suspect.culprit.commits[-1] for suspect in group if suspect.culprit), None)
        parts = defaultdict(list)
        for suspect, index in group.items():
            moved = suspect._replace(regression=replace(suspect.regression, index=index))
            parts[suspect.culprit.commits[-1] if suspect.culprit else first].append(moved)
        yield from parts.values()


def _time(regression: Regression) -> tuple[float, int]:
    time = regression.series.runs[regression.index].time
    return time.timestamp() if time else 0.0, -_age(regression)


def _age(regression: Regression) -> int:
    return len(regression.series.runs) + regression.series.runs_since - regression.index


def _alert(group: Sequence[_Suspect], id: str) -> Alert:
    chosen = min(group, key=lambda suspect: (suspect.culprit is None, len(suspect.runs)))
    surest = chosen.regression
    first, bad = span(surest.finding) if surest.finding else (surest.index, surest.index)
    good = first if isinstance(surest.finding, Drift) else max(first - 1, 0)
    while good > 0 and math.isnan(surest.series.values[good]):  # A failed run clears nobody.
        good -= 1

    regressions = sorted((s.regression for s in group), key=lambda r: -abs(r.relative_change))
    keys = [_run_key(s.regression.series.runs[i], i) for s in group for i in _surroundings(s)]
    keys += [f"{key}+" for key in keys]
    return Alert(
        id=id,
        aliases=frozenset(map(_id, keys + _drift_keys(group))),
        regressions=tuple(regressions),
        surest=surest,
        stretch=(good, bad),
        culprit=chosen.culprit,
    )


# Ids


def _ids(groups: Sequence[Sequence[_Suspect]]) -> list[str]:
    """Of steps with one landmark the largest gets its id, and of drifts the oldest."""
    claims = []
    for number, group in enumerate(groups):
        if drifts := _drift_keys(group):
            claims.append((0.0, number, min(drifts)))
            continue
        largest = max((s.regression for s in group), key=lambda r: abs(r.relative_change))
        index = _landmark(largest)
        key = _run_key(largest.series.runs[index], index)
        claims.append((-abs(largest.relative_change), number, key))
    owners: dict[str, int] = {}
    for _, number, key in sorted(claims):
        while key in owners:
            key += "+"
        owners[key] = number
    return [_id(key) for key in sorted(owners, key=owners.__getitem__)]


def _drift_keys(group: Sequence[_Suspect]) -> list[str]:
    """Where a drift begins is too vague to name it by."""
    drifts = (s.regression for s in group if isinstance(s.regression.finding, Drift))
    return [f"drift of {regression.series.name}" for regression in drifts]


def _id(key: str) -> str:
    return hashlib.sha256(key.encode(errors="backslashreplace")).hexdigest()[:8]


def _run_key(run: Run, index: int) -> str:
    """What a run is called in every series, however long its commit's id is spelt."""
    if run.commit:
        short = run.commit[:SHORTEST_ID]
        is_hash = is_same_commit(short, run.commit) and not run.commit.isdigit()
        return short.lower() if is_hash else run.commit
    return run.source or (run.time.astimezone(timezone.utc).isoformat() if run.time else str(index))


def _landmark(regression: Regression) -> int:
    """The run near the estimate at which the measured values step most.

    The estimate rests on every run and on the runner effect, so each new run can move it. The
    height of a step rests on a few measured values, which never change, and estimates that differ
    by a run or two climb to the same peak.
    """
    values = regression.series.values * math.copysign(1, regression.relative_change)

    def height(index: int) -> float:
        sides = values[:index][-_RUNS_OF_A_STEP:], values[index:][:_RUNS_OF_A_STEP]
        old, new = (side[~np.isnan(side)].tolist() for side in sides)
        if not old or math.isnan(values[index]):
            return -math.inf
        return float(sum(new) / len(new) - sum(old) / len(old))

    at, room = regression.index, _room(regression)
    while True:
        around = (i for i in range(at - _NEAR, at + _NEAR + 1) if i in room)
        if not height(peak := max(around, key=height)) > height(at):
            return at
        at = peak


def _room(regression: Regression) -> range:
    """The runs that are nearer to it than to the series' other changes of level."""
    at, finding = regression.index, regression.finding
    # A bisection's run may lie a little beside the step that it explains.
    own = range(at - _NEAR, at + _NEAR + 1) if finding is None else range(at, at + 1)
    cuts = [
        change.index
        for change in regression.findings
        if change.what == "level" and change.index not in own and change != finding
    ]
    start = max(((cut + at) // 2 + 1 for cut in cuts if cut < at), default=0)
    stop = min(((cut + at + 1) // 2 for cut in cuts if cut > at), default=None)
    return range(start, stop or len(regression.series.runs))


def _surroundings(suspect: _Suspect) -> range:
    """Where else an estimate of it may lie, or have lain."""
    finding, room = suspect.regression.finding, _room(suspect.regression)
    first, last = span(finding) if finding else (suspect.runs[0], suspect.runs[-1])
    return range(max(first - 2 * _NEAR, room.start), min(last + 2 * _NEAR + 1, room.stop))
