"""What a report for people says, in what order. Each format only lays it out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from qhat._text import printable
from qhat.gate import Judgement, Verdict
from qhat.reports._candidate import (
    as_analysis,
    compared_rows,
    remarks_on_candidate,
    sensitivity_of,
)
from qhat.reports._entries import Entry, blame, entries_of
from qhat.reports._numbers import counted
from qhat.reports._remarks import Remark, remarks_on
from qhat.reports._runs import commit_label
from qhat.reports._topics import (
    FAILING,
    TOPICS,
    Topic,
    Topics,
    counts,
    found_rows,
    in_order,
    ruled_rows,
)
from qhat.suites import Analysis

Result: TypeAlias = Analysis | Verdict | Judgement
Tone: TypeAlias = Literal["bad", "good", "neutral"]

_TONES: dict[str, Tone] = {"regression": "bad", "improvement": "good"}
_METHODS = {
    "history": "against the history",
    "pairs": "in pairs",
    "repetitions": "by their repetitions",
}


class Section(NamedTuple):
    key: str
    topic: Topic
    tone: Tone
    entries: list[Entry]


@dataclass(frozen=True, kw_only=True)
class Outline:
    """In the order of reading.

    Attributes:
        analysis: The series and findings that the rows refer to.
        caveats: What the headline must not be read without.
        alerts: The remarks that fail the gate.
    """

    analysis: Analysis
    headline: str
    tone: Tone
    caveats: list[str]
    alerts: list[Remark]
    sections: list[Section]
    remarks: list[Remark]
    notes: list[str]


def notes_of(result: Result) -> list[str]:
    if not isinstance(result, Result):
        kind = type(result).__name__
        raise TypeError(f"expected what analyze, check or judge returns, not {kind}")
    return [*(result.analysis.notes if isinstance(result, Verdict) else ()), *result.notes]


def outline_of(result: Result) -> Outline:
    notes = notes_of(result)
    if isinstance(result, Judgement):
        analysis = as_analysis(result)
        topics = in_order(compared_rows(result, analysis))
        remarks = _with_details(remarks_on_candidate(result, analysis))
        headline, tone = _judgement_headline(result, topics)
        caveats = [sensitivity_of(result)]
    elif isinstance(result, Verdict):
        analysis, topics = result.analysis, in_order(ruled_rows(result))
        remarks = _with_details(remarks_on(analysis, result))
        headline, tone = _verdict_headline(result, topics)
        caveats = [reason[0].upper() + reason[1:] for reason in result.incomplete]
    else:
        analysis, topics = result, in_order(found_rows(result))
        remarks = _with_details(remarks_on(analysis, None))
        headline, tone = _analysis_headline(analysis, topics), "neutral"
        caveats = [f"The newest run gave no result: {lost}" for lost in analysis.lost_runs]

    blamed = blame(row for rows in topics.values() for row in rows)
    tones, titles = dict(_TONES), dict(TOPICS)
    if not isinstance(result, Analysis):
        tones["suite"] = "bad"
        titles["suite"] = TOPICS["suite"]._replace(hint="to let it pass, set allow-suite-changes")
    return Outline(
        analysis=analysis,
        headline=headline,
        tone=tone,
        caveats=[printable(caveat) for caveat in caveats],
        alerts=[remark for remark in remarks if remark.outcome == "failure"],
        sections=[
            Section(key, titles[key], tones.get(key, "neutral"), entries_of(rows, blamed))
            for key, rows in topics.items()
        ],
        remarks=[remark for remark in remarks if remark.outcome != "failure"],
        notes=[printable(note) for note in notes if note not in analysis.lost_runs],
    )


def _with_details(remarks: Iterable[Remark]) -> list[Remark]:
    return [remark for remark in remarks if remark.details]


def _analysis_headline(analysis: Analysis, topics: Topics) -> str:
    series = counted(len(analysis.series), "series")
    if not any(findings.enough_data for findings in analysis.findings.values()):
        return f"Too little data to find changes in {series}"
    found = counts(topics, *FAILING, "improvement", "drift", "unconfirmed", "unjudged")
    return f"{', '.join(found) or 'No change of level'} in {series}"


def _verdict_headline(verdict: Verdict, topics: Topics) -> tuple[str, Tone]:
    if verdict.since is None:
        runs = f"in the last {counted(verdict.last or 0, 'run')}"
    else:
        runs = f"since {commit_label(verdict.since)}"
    scope = f"{runs} ({counted(len(verdict.checked), 'series')} checked)"
    if verdict.incomplete:
        return "Incomplete: the check could not be made", "bad"
    if verdict.failed:
        return f"Failed: {_failures(topics, verdict.breaches, verdict.missing)} {scope}", "bad"
    if errors := verdict.analysis.findings.errors:
        return f"Incomplete: {counted(len(errors), 'series')} could not be analysed", "bad"
    if not verdict.checked:
        return f"Nothing to check yet: too little data {runs}", "neutral"
    return f"Passed: no {'regression to act on' if topics else 'regression'} {scope}", "good"


def _judgement_headline(judgement: Judgement, topics: Topics) -> tuple[str, Tone]:
    compared = f"{counted(len(judgement.comparisons), 'benchmark')} {_METHODS[judgement.method]}"
    if judgement.base_commit and judgement.method == "history":
        compared += f" up to {commit_label(judgement.base_commit)}"
    others = "".join(f", {count}" for count in counts(topics, "suspect", "improvement"))
    if not judgement.passed:
        failures = _failures(topics, judgement.breaches, judgement.missing)
        return f"Failed: {failures}{others} ({compared})", "bad"
    let_pass = " to act on" if "accepted" in topics else ""
    return f"Passed: no regression{let_pass}{others} ({compared})", "good"


def _failures(topics: Topics, breaches: Sequence[object], missing: Sequence[str]) -> str:
    others = {"broken limit": len(breaches), "missing benchmark": len(missing)}
    return ", ".join(
        [*counts(topics, *FAILING), *(counted(n, noun) for noun, n in others.items() if n)]
    )
