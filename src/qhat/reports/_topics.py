"""The kinds of finding that a report tells apart, and which findings are of each."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from qhat.changes import Drift
from qhat.gate import Verdict
from qhat.reports._numbers import counted, percent
from qhat.reports._rows import Row, rows_of
from qhat.suites import Analysis, SuiteChange

Topics: TypeAlias = dict[str, list[Row]]


class Topic(NamedTuple):
    title: str
    noun: str
    hint: str = ""


_NO_DIRECTION = "the unit does not tell which way is better; say so with --better"
TOPICS = {
    "regression": Topic("Regressions", "regression"),
    "suite": Topic("The whole suite", "suite-wide change"),
    "change": Topic("Changed", "change", _NO_DIRECTION),
    "suspect": Topic("Suspects", "suspect", "these look worse, but need another run"),
    "improvement": Topic("Improvements", "improvement"),
    "drift": Topic("Drifts", "drift", "gradual, with no one commit to blame"),
    "uncertain": Topic("Not certain", "uncertain change", "chance shows as much in so many series"),
    "unconfirmed": Topic("Unconfirmed", "unconfirmed change", "too few runs so far"),
    "ongoing": Topic("Still drifting", "older drift", "began before the checked runs"),
    "undone": Topic("Undone", "undone change", "back to the old level since"),
    "offset": Topic("Offset", "offset change", "no worse than before the checked runs"),
    "explained": Topic("Explained", "explained change", "the machine or the toolchain is new"),
    "accepted": Topic("Accepted", "accepted change"),
    "unjudged": Topic("Not judged", "unjudged change", "derived or auxiliary metrics"),
    "spread": Topic("Noise", "change of noise", "the spread changed, and the level did not"),
}
# In a verdict, these hold what failed.
FAILING = ("regression", "suite", "change")


def in_order(rows: Iterable[tuple[str, Row]]) -> Topics:
    topics: defaultdict[str, list[Row]] = defaultdict(list)
    for key, row in rows:
        topics[key].append(row)
    return {key: topics[key] for key in TOPICS if key in topics}


def counts(topics: Topics, *keys: str) -> list[str]:
    """Such as "2 regressions". What the suite did together counts once."""
    return [
        counted(len({row.event for row in topics[key]}), TOPICS[key].noun)
        for key in keys
        if key in topics
    ]


def found_rows(analysis: Analysis) -> Iterator[tuple[str, Row]]:
    together = {
        (name, finding): change
        for change in analysis.suite_changes
        for name, finding in change.members.items()
    }
    for series in analysis.series:
        if (findings := analysis.findings.get(series.name)) is None:
            continue
        for row in rows_of(series, findings, analysis.adjusted.get(series.name)):
            change = together.get((series.name, row.finding))
            row = replace(row, suite_change=change)
            yield "suite" if change else _topic_of(row), row


def ruled_rows(verdict: Verdict) -> Iterator[tuple[str, Row]]:
    """A suite's change is listed once: as failed if any of it failed, else as most of it was."""
    by_name = {series.name: series for series in verdict.analysis.series}
    statuses: defaultdict[SuiteChange, Counter[str]] = defaultdict(Counter)
    for ruling in verdict.rulings:
        if ruling.suite_change:
            statuses[ruling.suite_change][ruling.status] += 1
    for ruling in verdict.rulings:
        key: str = ruling.finding.kind if ruling.status == "failed" else ruling.status
        if change := ruling.suite_change:
            if statuses[change]["failed"] and ruling.status != "failed":
                continue
            key = "suite" if ruling.status == "failed" else statuses[change].most_common(1)[0][0]
        aside = "" if ruling.total is None else f"adds up to {percent(ruling.total)}"
        findings = verdict.analysis.findings[ruling.name]
        adjusted = verdict.analysis.adjusted.get(ruling.name)
        yield key, Row(by_name[ruling.name], findings, ruling.finding, change, aside, adjusted)


def _topic_of(row: Row) -> str:
    if not row.series.judged:
        return "unjudged"
    if row.finding is row.findings.unconfirmed:
        return "unconfirmed"
    if isinstance(row.finding, Drift):
        return "drift"
    return "spread" if row.only_spread else row.finding.kind
