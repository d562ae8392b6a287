"""The gate: did a regression begin in the last runs?"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from qhat._checks import function_or_none, one_of, real_number, setting_for, whole_number
from qhat._types import Progress
from qhat.changes import Change, Drift
from qhat.gate._correction import beyond_chance
from qhat.gate._coverage import (
    blind_spots,
    failed_runs,
    missing_benchmarks,
    newest_results,
    reasons_for_no_verdict,
)
from qhat.gate._limits import breaches_of
from qhat.gate._rules import Rules
from qhat.gate._runs import RunNames, first_of_last, first_runs_after
from qhat.gate._verdict import Ruling, Status, Verdict
from qhat.history import Series
from qhat.suites import Analysis, SuiteChange

if TYPE_CHECKING:
    from concurrent.futures import Executor

DEFAULT_LAST = 10
DEFAULT_FALSE_ALARM_RATE = 0.02

# A series' false alarm matters only if it falls in the checked runs, so the series counts by their
# share of it. It never counts for less than this, since false alarms favour a history's ends.
_LEAST_EXPOSURE = 0.25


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
    """Decide whether a regression began in the last runs, and still stands.

    A change in a series whose better direction is unknown may be one, so it fails too.

    Args:
        analysis: What `analyze` returned.
        executor: Where to run the closer look at the suspects, as in `find_changes_many`.
        last: How many of the newest runs to check. The default is 10.
        since: Check the runs after this commit instead, and today's level against its level.
        accept: Commits, or ranges `A..B`, whose own regressions are known: for all series, or
            in a mapping by name.
        false_alarm_rate: How often a suite without any change may fail, whatever its size.
        limit: The worst that a series' newest result may be, by name and in the series' unit.
        strict: Fail on benchmarks that now fail, or that vanished in the checked runs.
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

    run_names = RunNames(analysis.series)
    if since is None:
        last = whole_number("last", DEFAULT_LAST if last is None else last, at_least=1)
        firsts = {series.name: first_of_last(last, series) for series in analysis.series}
    elif last is None:
        since = _known_commit(since, run_names)
        firsts = _firsts_since(since, analysis.series)
    else:
        raise ValueError("give either last or since, not both")
    accepted, unknown = _accepted_commits(accept, analysis, run_names)

    whole = analysis.unfiltered or analysis
    measured = [s for s in analysis.series if firsts[s.name] < len(s.values) - failed_runs(s)]
    ready = {name for name, findings in whole.findings.items() if findings.enough_data}
    checked = [series for series in measured if series.judged and series.name in ready]
    rulings = _rulings(checked, whole, firsts, accepted, anchored=since is not None)
    rulings = _with_suites_settled(rulings, accepted, allow_suite_changes)

    suspects = [r for r in rulings if r.status == "failed" and r.finding.scope == "benchmark"]
    exposure = sum(max(1 - firsts[s.name] / len(s.values), _LEAST_EXPOSURE) for s in checked)
    certain = beyond_chance(suspects, whole, rate / max(exposure, 1), executor, progress)
    doubtful = set(suspects) - certain

    breaches = breaches_of(newest_results(analysis.series, firsts), limit)
    notes = [f"The accepted commit {commit} is not in the history." for commit in unknown]
    notes += [f"The limit of {n!r} is for no series." for n in limit or () if n not in firsts]
    if silent := len(ready.intersection(firsts).difference(series.name for series in measured)):
        notes.append(f"{silent} series had no result in the checked runs.")
    notes += blind_spots(checked, whole, firsts, anchored=since is not None)
    return Verdict(
        analysis=analysis,
        rulings=tuple(replace(r, status="uncertain") if r in doubtful else r for r in rulings),
        checked=tuple(series.name for series in checked),
        last=last,
        since=since,
        notes=tuple(notes),
        breaches=breaches,
        missing=missing_benchmarks(analysis, firsts, last, since) if strict else (),
        incomplete=tuple(reasons_for_no_verdict(analysis, firsts, bool(checked))),
    )


def _known_commit(since: str, run_names: RunNames) -> str:
    if not isinstance(since, str):
        raise TypeError(f"since must be a commit id, not {since!r}")
    commit = run_names.resolve(since)
    if commit is None:
        raise ValueError(f"cannot check since {since!r}: no run in the history has that commit")
    return commit


def _firsts_since(since: str, all_series: Sequence[Series]) -> dict[str, int]:
    """What has long been given up has no level today, however much of it follows the commit."""
    firsts = first_runs_after(since, all_series)
    now = max((time for s in all_series if s.runs and (time := s.runs[-1].time)), default=None)
    for series in all_series:
        if series.runs_since >= DEFAULT_LAST:
            times = [run.time for run in series.runs[-DEFAULT_LAST:] if run.time]
            pauses = [later - earlier for earlier, later in pairwise(times)]
            # A nightly benchmark misses many runs of a busy day, and is still alive.
            if not (now and pauses and now - times[-1] < 2 * max(pauses)):
                firsts[series.name] = len(series.runs)
    return firsts


def _accepted_commits(
    accept: Collection[str] | Mapping[str, Collection[str]], analysis: Analysis, run_names: RunNames
) -> tuple[dict[str, frozenset[str]], list[str]]:
    """Each series' accepted commits as the history spells them, and those that it lacks."""
    spellings: dict[str, frozenset[str]] = {}
    unions: dict[tuple[str, ...], frozenset[str]] = {}
    accepted = {}
    for series in analysis.series:
        commits: Collection[str] = setting_for(series.name, accept, ())
        is_list = isinstance(commits, Collection) and not isinstance(commits, str)
        if not is_list or not all(isinstance(commit, str) for commit in commits):
            raise TypeError(f"accept must be a list of commit ids, not {commits!r}")
        if (key := tuple(commits)) not in unions:
            spellings.update({c: run_names.expand(c) for c in commits if c not in spellings})
            unions[key] = frozenset().union(*(spellings[commit] for commit in commits))
        accepted[series.name] = unions[key]
    return accepted, [commit for commit, known in spellings.items() if not known]


def _rulings(
    checked: Sequence[Series],
    whole: Analysis,
    firsts: Mapping[str, int],
    accepted: Mapping[str, frozenset[str]],
    *,
    anchored: bool,
) -> list[Ruling]:
    suite_changes: defaultdict[str, dict[Change | Drift, SuiteChange]] = defaultdict(dict)
    for change in whole.suite_changes:
        for name, finding in change.members.items():
            suite_changes[name][finding] = change
    rulings: list[Ruling] = []
    for series in checked:
        name, findings = series.name, whole.findings[series.name]
        if findings.changes or findings.drifts or findings.unconfirmed:
            rulings += Rules(
                series=series,
                values=whole.adjusted.get(name, series.values),
                findings=findings,
                suite_changes=suite_changes[name],
                first=firsts[name],
                anchored=anchored,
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
