"""What `analyze` returns: the input of the gate and of every report."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import timezone
from operator import itemgetter
from statistics import median
from typing import Any

from qhat._checks import real_number
from qhat._types import Floats
from qhat._units import as_fraction
from qhat.changes import BatchFindings, Change, Drift, Findings, Kind, runs_needed
from qhat.history import Acceptance, Culprit, Run, Series


@dataclass(frozen=True, kw_only=True, eq=False)
class SuiteChange:
    """Benchmarks that moved together: the runner changed, or something that they all use.

    Attributes:
        run: The first run at the new level, or of a drift.
        members: Its finding in each series that it moved, by name. Each has the scope "suite".
        relative_change: The median of theirs.
        kind: That of most of them.
        cause: How the machine or the toolchain changed at that run, where the files show it,
            such as "cpu: EPYC 7763 -> EPYC 9V74".
    """

    run: Run
    members: Mapping[str, Change | Drift]
    relative_change: float
    kind: Kind
    cause: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """A history together with what was found in it.

    Attributes:
        series: The history's series, each with the `better` that was applied.
        findings: The findings by series name, and the series that failed under `errors`.
        min_change: The threshold that was applied, by series name.
        notes: What was left out or assumed on the way, for showing to the user.
        suite_changes: Each change that a suite made together, once.
        adjusted: The values without the runner effect, in the series' unit, for each series
            that was adjusted. Its own changes were found in these.
        lost_runs: As in the history.
        failed: As in the history.
        accepted: As in the history.
        culprits: As in the history.
        runs_needed: How many results a series needs for a change to be found.
        unfiltered: The same without `min_change`, where that is set, since small changes add up.
    """

    series: tuple[Series, ...]
    findings: BatchFindings
    min_change: Mapping[str, float]
    notes: tuple[str, ...] = ()
    suite_changes: tuple[SuiteChange, ...] = ()
    adjusted: Mapping[str, Floats] = field(default_factory=dict)
    lost_runs: tuple[str, ...] = ()
    failed: tuple[str, ...] = ()
    runs_needed: int = runs_needed()
    unfiltered: "Analysis | None" = field(default=None, repr=False)
    accepted: tuple[Acceptance, ...] = ()
    culprits: tuple[Culprit, ...] = ()

    def records(self) -> list[dict[str, Any]]:
        """A flat dict for each change and drift, as `DataFrame(...)` of pandas or Polars takes.

        A drift's `what` is "drift", and its `index` is its start. `low` and `high` bound
        `relative_change`.
        """
        records = []
        for series in self.series:
            if (found := self.findings.get(series.name)) is not None:
                both: list[Change | Drift] = [*found.changes, *found.drifts]
                records += sorted((_record(series, each) for each in both), key=itemgetter("index"))
        return records


def _record(series: Series, finding: Change | Drift) -> dict[str, Any]:
    index, what = (
        (finding.start, "drift") if isinstance(finding, Drift) else (finding.index, finding.what)
    )
    run, (low, high) = series.runs[index], finding.relative_change_interval
    return {
        "name": series.name,
        "index": index,
        "commit": run.commit,
        "time": run.time and run.time.astimezone(timezone.utc),  # a column holds one zone
        "what": what,
        "kind": finding.kind,
        "scope": finding.scope,
        "before": finding.before,
        "after": finding.after,
        "unit": series.unit,
        "relative_change": finding.relative_change,
        "low": low,
        "high": high,
        "pvalue": finding.pvalue,
    }


def above_threshold(whole: Analysis) -> Analysis:
    """The analysis without what lies under its `min_change`."""
    for threshold in whole.min_change.values():
        real_number("min_change", threshold, at_least=0)
    if not any(whole.min_change.values()):
        return whole

    def matters(name: str, finding: Change | Drift) -> bool:
        return abs(finding.relative_change) >= as_fraction(whole.min_change[name], finding.before)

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
