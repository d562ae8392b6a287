"""The list of alerts, as text, Markdown and JSON. docs/alerts.md defines the JSON's fields."""

import json
import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from qhat._text import printable
from qhat.gate import Alert, Regression
from qhat.history import Run
from qhat.reports._addresses import alert_url
from qhat.reports._markdown import code_span
from qhat.reports._numbers import amounts, counted, factor, percent
from qhat.reports._rows import Row
from qhat.reports._runs import (
    Stretch,
    commit_label,
    commits_in,
    run_label,
    run_subject,
    stretch_label,
    stretch_url,
)
from qhat.suites import Analysis

_SCHEMA_VERSION = 1
_STATUSES = ("open", "accepted", "fixed")
_BENCHMARKS_SHOWN = 5
_TENFOLD = 9


class AlertWords(NamedTuple):
    """An alert in printable words, for every format and for messages.

    Attributes:
        label: Its commit, or the range if no one commit can be named.
        subject: The first line of the commit's message, or what the range holds.
        size: Such as "3 benchmarks, up to +25.0%".
        age: Such as "12 runs old, since 2025-03-01".
        commits: The range in which it lies, such as "1a2b3c4..5d6e7f8".
        commits_url: The page that lists those commits.
        evidence: What else to know, such as that it is confirmed. May be empty.
    """

    label: str
    subject: str
    size: str
    age: str
    commits: str
    commits_url: str | None
    evidence: str


def alert_words(alert: Alert) -> AlertWords:
    series, index, stretch = alert.surest.series, alert.surest.index, Stretch(*alert.stretch)
    commits = stretch_label(series, stretch)
    total, unmeasured = commits_in(series, stretch) or (0, 0)
    if alert.culprit and len(alert.culprits) == 1:
        run = Run(commit=alert.commit, message=alert.culprit.message)
        label, subject = run_label(run, index), run_subject(run)
    elif alert.culprit:
        label = " to ".join(map(commit_label, (alert.culprits[0], alert.culprits[-1])))
        subject = f"one of {counted(len(alert.culprits), 'commit')}"
    elif alert.gradual:
        label, subject = commits, f"a drift over {counted(stretch.bad - stretch.good + 1, 'run')}"
    elif unmeasured:
        label, subject = commits, f"{counted(total, 'commit')}, {unmeasured:,} never measured"
    else:
        label, subject = run_label(alert.run, index), run_subject(alert.run)

    count, size = len(alert.benchmarks), size_of(alert.relative_change)
    if count > 1:
        size = f"{size} in the median" if alert.suite_wide else f"up to {size}"
    since = f", since {alert.run.time.date()}" if alert.run.time else ""
    return AlertWords(
        label=label,
        subject=subject,
        size=f"{counted(count, 'benchmark')}, {size}",
        age=f"{counted(alert.age, 'run')} old{since}",
        commits=commits,
        commits_url=stretch_url(series, stretch),
        evidence=_evidence(alert),
    )


def _evidence(alert: Alert) -> str:
    still_open = [each.series for each in alert.regressions if each.status == "open"]
    remarks = {
        "confirmed by bisection": alert.confirmed,
        "the whole suite moved, so it may be the runner": alert.suite_wide,
        "no longer measured": still_open and all(series.runs_since for series in still_open),
    }
    return "; ".join(remark for remark, holds in remarks.items() if holds)


def size_of(relative_change: float) -> str:
    """Nobody reads +117,244% as easily as 1173x."""
    if math.isinf(relative_change):
        return "from 0"
    return factor(1 + relative_change) if relative_change >= _TENFOLD else percent(relative_change)


def _row(regression: Regression) -> Row | None:
    if regression.finding is None:
        return None
    row = Row(regression.series, regression.findings, regression.finding)
    return replace(row, adjusted=regression.adjusted)


def _measured_levels(regression: Regression) -> tuple[float, float]:
    row = _row(regression)
    return row.measured_levels() if row else (regression.before, regression.after)


def size_remark(regression: Regression) -> str:
    """Why its size is not that of its levels, where that shows."""
    return row.remark() if (row := _row(regression)) else ""


def regression_cells(regression: Regression) -> list[str]:
    """The name, the levels before and after as measured, and the size without the runner."""
    levels = amounts(_measured_levels(regression), regression.series.unit)
    return [printable(regression.series.name), *levels, size_of(regression.relative_change)]


class Listing(NamedTuple):
    """Alerts to print. The headline counts them all, whichever `statuses` are listed."""

    alerts: Sequence[Alert]
    analysis: Analysis
    site: str = ""
    statuses: Collection[str] = _STATUSES


def alerts_headline(alerts: Sequence[Alert], analysis: Analysis) -> str:
    if not alerts and not any(findings.enough_data for findings in analysis.findings.values()):
        return "Too few runs to find a regression"
    counts = Counter[str](alert.status for alert in alerts)
    others = "".join(f", {counts[status]:,} {status}" for status in _STATUSES[1:] if counts[status])
    return (counted(counts["open"], "open alert") if counts["open"] else "No open alert") + others


def alert_notes(analysis: Analysis) -> list[str]:
    """What was assumed, and where a regression could be without an alert."""
    notes = [f"{name} could not be analysed: {e}" for name, e in analysis.findings.errors.items()]
    if short := sum(not findings.enough_data for findings in analysis.findings.values()):
        notes.append(f"Too few runs to find a change in {counted(short, 'series')}.")
    notes += (f"The newest run gave no result: {lost}" for lost in analysis.lost_runs)
    return [*notes, *(note for note in analysis.notes if note not in analysis.lost_runs)]


def _by_status(listing: Listing) -> Iterator[tuple[str, list[Alert]]]:
    for status in filter(listing.statuses.__contains__, _STATUSES):
        if chosen := [alert for alert in listing.alerts if alert.status == status]:
            yield status.capitalize(), chosen


def alerts_text(listing: Listing) -> str:
    lines = [alerts_headline(listing.alerts, listing.analysis)]
    for title, chosen in _by_status(listing):
        lines += ["", title]
        for alert in chosen:
            words = alert_words(alert)
            facts = [words.size, words.age, f"in {words.commits}", words.evidence]
            lines += [f"  {words.label}  {words.subject}", f"    {'; '.join(filter(None, facts))}"]
            shown = alert.regressions[:_BENCHMARKS_SHOWN]
            rows = [regression_cells(regression) for regression in shown]
            a, b, c, d = (max(map(len, column)) for column in zip(*rows, strict=True))
            for (name, before, after, size), each in zip(rows, shown, strict=True):
                own_status = "" if each.status == alert.status else each.status
                remark = ", ".join(filter(None, [own_status, size_remark(each)]))
                lines.append(f"    {name:{a}}  {before:>{b}} → {after:>{c}}  {size:>{d}}  {remark}")
            if more := len(alert.regressions) - len(shown):
                lines.append(f"    and {more:,} more, which --format json lists")
            address = listing.site and alert_url(listing.site, alert.id)
            lines.append(f"    {address or f'alert {alert.id}'}")
    if notes := alert_notes(listing.analysis):
        lines += ["", "Notes", *(f"  {printable(note)}" for note in notes)]
    return "".join(f"{line.rstrip()}\n" for line in lines)


def alerts_markdown(listing: Listing) -> str:
    lines = [f"## {alerts_headline(listing.alerts, listing.analysis)}"]
    for title, chosen in _by_status(listing):
        lines += ["", f"### {title}"]
        lines += (f"\n{alert_markdown(alert, listing.site)}" for alert in chosen)
    if notes := alert_notes(listing.analysis):
        lines += ["", "### Notes", "", *(f"- {code_span(printable(note))}" for note in notes)]
    return "\n".join(lines) + "\n"


def alert_markdown(alert: Alert, site: str = "", shown: int = _BENCHMARKS_SHOWN) -> str:
    """One alert: two lines and a table. Users' text is in code spans, and mentions nobody."""

    def linked(text: str, url: str | None) -> str:
        return f"[{text}](<{url}>)" if url else text

    words = alert_words(alert)
    facts = [
        linked(f"Alert {code_span(alert.id)}", site and alert_url(site, alert.id)),
        words.size,
        words.age,
        f"in {linked(code_span(words.commits), words.commits_url)}",
        words.evidence,
    ]
    lines = [
        f"**{code_span(words.label)}** {words.subject and code_span(words.subject)}".rstrip(),
        "",
        "; ".join(filter(None, facts)) + ".",
        "",
        "| Benchmark | Before | After | Change | Status |",
        "| --- | --: | --: | --: | --- |",
    ]
    for regression in alert.regressions[:shown]:
        *texts, size = regression_cells(regression)
        cells = [
            *map(code_span, texts),
            f"**{size}** {size_remark(regression)}".rstrip(),
            regression.status,
        ]
        lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    if (more := len(alert.regressions) - shown) > 0:
        lines += ["", f"And {more:,} more."]
    return "\n".join(lines)


def alerts_json(listing: Listing) -> str:
    records = [_record(a, listing.site) for a in listing.alerts if a.status in listing.statuses]
    notes = alert_notes(listing.analysis)
    report = {"schema_version": _SCHEMA_VERSION, "alerts": records, "notes": notes}
    return json.dumps(report, indent=2, allow_nan=False) + "\n"


def _record(alert: Alert, site: str) -> dict[str, Any]:
    def number(value: float) -> float | None:
        return float(value) if math.isfinite(value) else None

    return {
        "id": alert.id,
        "commit": alert.commit,
        "status": alert.status,
        "confirmed": alert.confirmed,
        "culprits": alert.culprits,
        "good_commit": alert.good.commit,
        "bad_commit": alert.bad.commit,
        "time": alert.run.time and alert.run.time.isoformat(),
        "age": alert.age,
        "relative_change": number(alert.relative_change),
        "gradual": alert.gradual,
        "scope": "suite" if alert.suite_wide else "benchmark",
        "url": alert_url(site, alert.id) if site else None,
        "benchmarks": [
            {
                "name": regression.series.name,
                "status": regression.status,
                "index": int(regression.index),
                "before": number(before),
                "after": number(after),
                "unit": regression.series.unit,
                "relative_change": number(regression.relative_change),
                "relative_change_interval": list(map(number, regression.relative_change_interval)),
            }
            for regression in alert.regressions
            for before, after in [_measured_levels(regression)]
        ],
    }
