"""The gate: did a regression begin in the last runs?"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from qhat._checks import function_or_none, one_of, real_number
from qhat._types import Progress
from qhat.changes import Change, Drift
from qhat.gate._accepted import accepted_runs
from qhat.gate._correction import corrected
from qhat.gate._coverage import (
    checked_series,
    coverage_notes,
    missing_benchmarks,
    newest_results,
    reasons_for_no_verdict,
)
from qhat.gate._culprits import with_culprits
from qhat.gate._doubts import doubts_in_history
from qhat.gate._outcome import DEFAULT_FALSE_ALARM_RATE, breaches_of
from qhat.gate._rules import Rules
from qhat.gate._runs import RunNames, Window, window_of
from qhat.gate._verdict import Ruling, Status, Verdict
from qhat.history import Series
from qhat.suites import Analysis, SuiteChange

if TYPE_CHECKING:
    from concurrent.futures import Executor


def check(
    analysis: Analysis,
    executor: Executor | None = None,
    *,
    last: int | None = None,
    since: str | None = None,
    accept: Collection[str] | Mapping[str, Collection[str]] = (),
    false_alarm_rate: float = DEFAULT_FALSE_ALARM_RATE,
    limit: Mapping[str, float] | None = None,
    strict: bool = False,
    allow_suite_changes: bool = False,
    progress: Progress | None = None,
) -> Verdict:
    """Decide whether a regression began in the last runs, and is still open.

    A change in a series whose better direction is unknown may be one, so it fails too.

    Args:
        analysis: What `analyze` returned.
        executor: Where to run the closer look at the suspects, as in `find_changes_many`.
        last: How many of the newest runs to check. The default is 10.
        since: Check the runs after this git revision instead, and today's level against its level.
        accept: Commits, or ranges `A..B`, whose own regressions are known: for all series, or
            in a mapping by name. "*" is every commit. `Qhat-Accept` trailers count too.
        false_alarm_rate: How often a suite without any change may fail, whatever its size.
        limit: The worst that a series' newest result may be, by name and in the series' unit.
        strict: Fail on an inconclusive result, and on benchmarks that now fail or that vanished
            in the checked runs.
        allow_suite_changes: Let a change pass in which the whole suite moved together.
        progress: As in `find_changes_many`.
    """
    if not isinstance(analysis, Analysis):
        raise TypeError(f"analysis must be what analyze returns, not {type(analysis).__name__}")
    rate = real_number("false_alarm_rate", false_alarm_rate, above=0, below=1)
    one_of("strict", strict, (False, True))
    one_of("allow_suite_changes", allow_suite_changes, (False, True))
    function_or_none("progress", progress)
    if not analysis.findings.errors and not any(f.points for f in analysis.findings.values()):
        raise ValueError("there is no data to check")

    # Which runs and which series are checked.
    run_names = RunNames(analysis.series)
    window = window_of(analysis.series, run_names, last, since)
    accepted_commits, unknown = accepted_runs(accept, analysis, run_names)
    accepted = run_names.as_run_names(accepted_commits)
    whole = analysis.unfiltered or analysis
    checked = checked_series(whole, window)

    # Each series by itself, then each suite-wide change as one, then the number of series.
    rulings = _rulings(checked, whole, window, accepted)
    rulings = _with_suites_settled(rulings, accepted, allow_suite_changes)
    rulings = corrected(rulings, whole, rate / _tests(checked, window), executor, progress)
    rulings, traced = with_culprits(rulings, analysis, window, accepted_commits)

    # What else fails, and what could not be checked.
    breaches = breaches_of(newest_results(analysis.series, window), limit)
    notes = [f"The accepted commit {commit} is not in the history." for commit in unknown]
    notes += [
        f"The limit of {n!r} is for no series." for n in limit or () if n not in window.firsts
    ]
    return Verdict(
        analysis=analysis,
        rulings=tuple(rulings),
        checked=tuple(series.name for series in checked),
        last=window.last,
        since=next(iter(window.since), None),
        breaches=breaches,
        missing=missing_benchmarks(analysis, window) if strict else (),
        incomplete=tuple(reasons_for_no_verdict(analysis, window, bool(checked))),
        doubts=doubts_in_history(whole, rulings, window, accepted, allow_suite_changes),
        strict=strict,
        notes=(*traced, *notes, *coverage_notes(checked, whole, window)),
    )


def _tests(checked: Sequence[Series], window: Window) -> float:
    """The effective number of tests.

    A series' false alarm matters only if it falls in the checked runs, so it counts by their share
    of it, but for no less than a quarter: false alarms favour a history's ends.
    """
    return max(sum(max(1 - window.firsts[s.name] / len(s.values), 0.25) for s in checked), 1)


def _rulings(
    checked: Sequence[Series],
    whole: Analysis,
    window: Window,
    accepted: Mapping[str, frozenset[str]],
) -> list[Ruling]:
    suite_changes: defaultdict[str, dict[Change | Drift, SuiteChange]] = defaultdict(dict)
    for change in whole.suite_changes:
        for name, finding in change.members.items():
            suite_changes[name][finding] = change
    rulings: list[Ruling] = []
    for series in checked:
        name, findings = series.name, whole.findings[series.name]
        is_odd_baseline = window.since and window.firsts[name] - 1 in findings.outliers
        if findings.changes or findings.drifts or findings.unconfirmed or is_odd_baseline:
            rulings += Rules(
                series=series,
                values=whole.adjusted.get(name, series.values),
                findings=findings,
                suite_changes=suite_changes[name],
                first=window.firsts[name],
                anchored=bool(window.since),
                accepted=accepted[name],
                min_change=whole.min_change[name],
            ).rulings()
    return rulings


def _with_suites_settled(
    rulings: Sequence[Ruling], accepted: Mapping[str, frozenset[str]], allowed: bool
) -> list[Ruling]:
    """A suite's change is one test: where it passes in most series, the rest differ by noise."""
    votes: defaultdict[SuiteChange, dict[str, Status]] = defaultdict(dict)
    for ruling in rulings:
        if ruling.suite_change and votes[ruling.suite_change].get(ruling.name) != "failed":
            votes[ruling.suite_change][ruling.name] = ruling.status
    commonest = {change: Counter(v.values()).most_common(1)[0][0] for change, v in votes.items()}
    accepting = {
        change: {accepted[name] for name, status in by_name.items() if status == "accepted"}
        for change, by_name in votes.items()
    }

    def settled(ruling: Ruling) -> Status:
        if ruling.status != "failed" or ruling.finding.scope != "suite":
            return ruling.status
        if allowed:
            return "accepted"
        if (change := ruling.suite_change) is None:
            return "failed"
        # What is accepted for some series is not for the others.
        if commonest[change] == "accepted" and accepted[ruling.name] not in accepting[change]:
            return "failed"
        return commonest[change]

    return [replace(ruling, status=settled(ruling)) for ruling in rulings]
