"""The report for programs. docs/reports.md defines every field."""

import json
import math
from typing import Any

from qhat.changes import Change, Drift, Findings
from qhat.gate import Breach, Comparison, Judgement, Outcome, Verdict, failed_runs
from qhat.history import Run, Series
from qhat.reports._candidate import suite_changes_of
from qhat.reports._outline import Result, notes_of
from qhat.reports._remarks import successors_of
from qhat.reports._rows import Row
from qhat.reports._runs import commits_in, stretch_of, stretch_url
from qhat.reports._search import search_record
from qhat.search import Bisection
from qhat.suites import Analysis, SuiteChange

# Fields may be added within a version. Removing one, or changing its meaning, starts a new one.
_SCHEMA_VERSION = 1


def render_json(result: Result) -> str:
    """The report as strict JSON, in which a number that is not finite is null."""
    notes = notes_of(result)
    report: dict[str, Any] = {"schema_version": _SCHEMA_VERSION}
    if isinstance(result, Judgement):
        report["judgement"] = _judgement(result)
        suite_changes = tuple(suite_changes_of(result).values())
    elif isinstance(result, Bisection):
        report |= _outcome(result) | search_record(result, _comparison)
        suite_changes = ()
    else:
        if isinstance(result, Verdict):
            report["gate"] = _gate(result)
        analysis = result.analysis if isinstance(result, Verdict) else result
        successors = successors_of(analysis.series)
        report["series"] = [_series(s, analysis, successors.get(s.name)) for s in analysis.series]
        report["runs_needed"] = analysis.runs_needed
        report["lost_runs"] = analysis.lost_runs
        report["failed"] = analysis.failed
        suite_changes = analysis.suite_changes
    report["suite_changes"] = [_suite_change(change) for change in suite_changes]
    report["notes"] = notes
    return json.dumps(report, indent=2, allow_nan=False) + "\n"


def _outcome(outcome: Outcome) -> dict[str, Any]:
    return {
        "passed": outcome.passed,
        "status": outcome.status,
        "doubts": [
            {"name": d.name, "reason": d.reason, "relative_change": _number(d.relative_change)}
            for d in outcome.doubts
        ],
        "breaches": [_breach(breach) for breach in outcome.breaches],
        "missing": outcome.missing,
    }


def _gate(verdict: Verdict) -> dict[str, Any]:
    by_name = {series.name: series for series in verdict.analysis.series}
    rulings = [
        {
            "name": ruling.name,
            "status": ruling.status,
            "total": _number(ruling.total),
            "drift" if isinstance(ruling.finding, Drift) else "change": _finding(
                by_name[ruling.name], verdict.analysis, ruling.finding
            ),
        }
        for ruling in verdict.rulings
    ]
    return {
        **_outcome(verdict),
        "last": verdict.last,
        "since": verdict.since,
        "series_checked": len(verdict.checked),
        "rulings": rulings,
        "incomplete": verdict.incomplete,
    }


def _judgement(judgement: Judgement) -> dict[str, Any]:
    return {
        **_outcome(judgement),
        "method": judgement.method,
        "base_commit": judgement.base_commit,
        "detectable": _number(judgement.detectable),
        "detectable_together": _number(judgement.detectable_together),
        "cause": judgement.cause,
        "comparisons": [_comparison(found) for found in judgement.comparisons],
        "new": judgement.new,
        "vanished": judgement.vanished,
        "failed": judgement.failed,
        "undecided": judgement.undecided,
        "unsettled": judgement.unsettled,
        "runs_needed": judgement.runs_needed,
    }


def _comparison(found: Comparison) -> dict[str, Any]:
    return {
        "name": found.name,
        "unit": found.candidate.unit,
        "better": found.candidate.better,
        "status": found.status,
        **_size(found),
        "measured": [_number(level) for level in found.measured or (found.before, found.after)],
        "detectable": _number(found.detectable),
    }


def _breach(breach: Breach) -> dict[str, Any]:
    return {"name": breach.name, "value": _number(breach.value), "limit": breach.limit}


def _suite_change(change: SuiteChange) -> dict[str, Any]:
    return {
        **_run(change.run),
        "kind": change.kind,
        "relative_change": _number(change.relative_change),
        "cause": change.cause,
        "members": list(change.members),
    }


def _series(series: Series, analysis: Analysis, successor: str | None) -> dict[str, Any]:
    findings = analysis.findings.get(series.name, Findings(points=0, enough_data=False))
    tail = findings.unconfirmed
    return {
        "name": series.name,
        "unit": series.unit,
        "better": series.better,
        "points": findings.points,
        "enough_data": findings.enough_data,
        "runs_since": series.runs_since,
        "failed_runs": failed_runs(series),
        "successor": successor,
        "judged": series.judged,
        "adjusted": series.name in analysis.adjusted,
        "error": analysis.findings.errors.get(series.name),
        "changes": [_finding(series, analysis, change) for change in findings.changes],
        "drifts": [_finding(series, analysis, drift) for drift in findings.drifts],
        "unconfirmed": None if tail is None else _finding(series, analysis, tail),
        "outliers": [int(index) for index in findings.outliers],
        "modes": [_number(level) for level in findings.modes],
    }


def _finding(series: Series, analysis: Analysis, finding: Change | Drift) -> dict[str, Any]:
    row = Row(
        series, analysis.findings[series.name], finding, adjusted=analysis.adjusted.get(series.name)
    )
    stretch = stretch_of(series, finding)
    commits = [series.runs[index].commit for index in stretch]
    if isinstance(finding, Drift):
        particulars: dict[str, Any] = {"start": int(finding.start), "end": int(finding.end)}
    else:
        particulars = {
            "index": int(finding.index),
            "index_range": [int(index) for index in finding.index_range],
            **_run(series.runs[finding.index]),
            "what": finding.what,
            "spread_before": _number(finding.spread_before),
            "spread_after": _number(finding.spread_after),
        }
    return {
        **particulars,
        "kind": finding.kind,
        **_size(finding),
        "measured": [_number(level) for level in row.measured_levels()],
        "commit_range": commits if all(commits) else None,
        "unmeasured_commits": counts[1] if (counts := commits_in(series, stretch)) else None,
        "url": stretch_url(series, stretch),
    }


def _size(found: Change | Drift | Comparison) -> dict[str, Any]:
    return {
        "scope": found.scope,
        "before": _number(found.before),
        "after": _number(found.after),
        "relative_change": _number(found.relative_change),
        "relative_change_interval": [_number(end) for end in found.relative_change_interval],
        "pvalue": _number(found.pvalue),
    }


def _run(run: Run) -> dict[str, Any]:
    time = run.time.isoformat() if run.time else None
    return {"commit": run.commit, "time": time, "source": run.source}


def _number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None
