"""Hiding the changes that are too small to matter, or to believe."""

from collections.abc import Mapping
from dataclasses import replace
from statistics import median

from qhat._checks import real_number
from qhat._types import Floats
from qhat.changes import BatchFindings, Change, Drift, Findings
from qhat.suites import _tuning as tuning
from qhat.suites._panel import noise_of
from qhat.suites._results import Analysis
from qhat.suites._siblings import Suite


def without_traces(
    suite: Suite, findings: Mapping[str, Findings], runner: Floats, swings: Floats
) -> dict[str, Findings]:
    """Siblings never show the runner exactly, so a changing fleet leaves faint steps behind."""
    revised = {}
    for column, faint in enumerate((tuning.TRACE_SHARE * swings).tolist()):
        name = suite.series[column].name
        if (found := findings.get(name)) and any(abs(c.relative_change) < faint for c in found):
            noise = noise_of(suite.logs[:, column] - runner[:, column])
            least = min(faint, tuning.TRACE_NOISES * noise)
            kept = (
                change
                for change in found
                if abs(change.relative_change) >= least
                or (change.what, change.scope) != ("level", "benchmark")
            )
            revised[name] = replace(found, changes=tuple(kept))
    return revised


def above_threshold(whole: Analysis) -> Analysis:
    """The analysis without what lies under its `min_change`."""
    for threshold in whole.min_change.values():
        real_number("min_change", threshold, at_least=0)
    if not any(whole.min_change.values()):
        return whole

    def matters(name: str, finding: Change | Drift) -> bool:
        return abs(finding.relative_change) >= whole.min_change[name]

    def filtered(name: str, found: Findings) -> Findings:
        tail = found.unconfirmed
        if not (found.changes or found.drifts or tail):
            return found
        return replace(
            found,
            changes=tuple(change for change in found.changes if matters(name, change)),
            drifts=tuple(drift for drift in found.drifts if matters(name, drift)),
            unconfirmed=tail if tail and matters(name, tail) else None,
        )

    suite_changes = []
    for change in whole.suite_changes:
        if members := {n: found for n, found in change.members.items() if matters(n, found)}:
            size = median(found.relative_change for found in members.values())
            suite_changes.append(replace(change, members=members, relative_change=size))
    findings = {name: filtered(name, found) for name, found in whole.findings.items()}
    return replace(
        whole,
        findings=BatchFindings(findings, whole.findings.errors),
        suite_changes=tuple(suite_changes),
        unfiltered=whole,
    )
