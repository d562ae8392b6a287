"""What a report for people says, in what order. Each format only lays it out."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from qhat._text import printable
from qhat.changes import Findings
from qhat.gate import Judgement, Outcome, Verdict
from qhat.reports._candidate import (
    CandidateTimelines,
    cause_of,
    compared_rows,
    remarks_on_candidate,
    sensitivity_of,
)
from qhat.reports._numbers import counted
from qhat.reports._remarks import DOUBTED, Remark, doubted, how_to_accept, remarks_on
from qhat.reports._rows import Entry, Timeline, blame, entries_of
from qhat.reports._runs import commit_label
from qhat.reports._search import (
    culprit_entries,
    remarks_on_search,
    search_caveats,
    search_headline,
)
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
from qhat.search import Bisection
from qhat.suites import Analysis

Result: TypeAlias = Analysis | Verdict | Judgement | Bisection
Tone: TypeAlias = Literal["bad", "good", "warn", "neutral"]

_TONES: dict[str, Tone] = {"regression": "bad", "improvement": "good"}
_METHODS = {
    "history": "against the history",
    "pairs": "in pairs",
    "repetitions": "by their repetitions",
}
_FOR_A_HISTORY = {
    "unconfirmed": "A large slowdown is not confirmed yet. About five runs settle it.",
    "new environment": "A large slowdown came with a new machine or toolchain. Measure the commit "
    "before it there too, or accept the commit.",
    "too noisy": "The noise could hide a large slowdown. Use a quieter machine or longer "
    "benchmarks, or exclude these.",
    "too little data": "A series takes {} runs before it can be checked. Record more runs.",
}
_FOR_A_CANDIDATE = {
    "unconfirmed": "A large slowdown is not confirmed. Give more runs of the candidate.",
    "new environment": "Another machine may cause a change, or hide one. Measure both sides "
    "there, in pairs.",
    "too noisy": "The noise could hide a large slowdown. Give more runs of both sides, best in "
    "pairs on one machine.",
    "too little data": "A benchmark takes {} runs to compare. Record more runs.",
}
_UNSEEN = "Inconclusive: a large slowdown could have gone unseen"


class Section(NamedTuple):
    key: str
    topic: Topic
    tone: Tone
    entries: list[Entry]


@dataclass(frozen=True, kw_only=True)
class Outline:
    """In the order of reading.

    Attributes:
        timelines: Every benchmark, by name.
        caveats: What the headline must not be read without.
        alerts: The remarks that fail the gate, or make it inconclusive.
    """

    timelines: Mapping[str, Timeline]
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
    if isinstance(result, Bisection):
        return _search_outline(result)
    notes, lost_runs = notes_of(result), tuple[str, ...]()
    timelines: Mapping[str, Timeline]
    if isinstance(result, Judgement):
        timelines = CandidateTimelines(result)
        topics = in_order(compared_rows(result, timelines))
        remarks = _with_details(
            [doubted(result), how_to_accept(result), *remarks_on_candidate(result)]
        )
        headline, tone = _judgement_headline(result, topics)
        caveats = [*_remedies(result), *cause_of(result), sensitivity_of(result)]
    elif isinstance(result, Verdict):
        timelines, topics = timelines_in(result.analysis), in_order(ruled_rows(result))
        remarks = _with_details(
            [doubted(result), how_to_accept(result), *remarks_on(result.analysis, result)]
        )
        headline, tone = _verdict_headline(result, topics)
        caveats = [reason[0].upper() + reason[1:] for reason in result.incomplete]
        caveats += _remedies(result)
        lost_runs = result.analysis.lost_runs
    else:
        timelines, topics = timelines_in(result), in_order(found_rows(result))
        remarks = _with_details(remarks_on(result, None))
        headline, tone = _analysis_headline(result, topics), "neutral"
        caveats = [f"The newest run gave no result: {lost}" for lost in result.lost_runs]
        lost_runs = result.lost_runs

    blamed = blame(row for rows in topics.values() for row in rows)
    tones, titles = dict(_TONES), dict(TOPICS)
    if not isinstance(result, Analysis):
        tones["suite"] = "bad"
        titles["suite"] = TOPICS["suite"]._replace(hint="to let it pass, set allow-suite-changes")
    return Outline(
        timelines=timelines,
        headline=headline,
        tone=tone,
        caveats=[printable(caveat) for caveat in caveats],
        alerts=[remark for remark in remarks if _is_alert(remark)],
        sections=[
            Section(key, titles[key], tones.get(key, "neutral"), entries_of(rows, blamed))
            for key, rows in topics.items()
        ],
        remarks=[remark for remark in remarks if not _is_alert(remark)],
        notes=[printable(note) for note in notes if note not in lost_runs],
    )


def timelines_in(analysis: Analysis) -> dict[str, Timeline]:
    nothing = Findings(points=0, enough_data=False)
    return {
        s.name: Timeline(s, analysis.findings.get(s.name, nothing), analysis.adjusted.get(s.name))
        for s in analysis.series
    }


def _search_outline(bisection: Bisection) -> Outline:
    entries, remarks = culprit_entries(bisection), _with_details(remarks_on_search(bisection))
    culprits = Section("regression", Topic("Culprits", "culprit"), "bad", entries)
    return Outline(
        timelines=CandidateTimelines(bisection.ends),
        headline=search_headline(bisection),
        tone="bad" if not bisection.passed else "warn" if bisection.doubts else "good",
        caveats=search_caveats(bisection),
        alerts=[remark for remark in remarks if _is_alert(remark)],
        sections=[culprits] if entries else [],
        remarks=[remark for remark in remarks if not _is_alert(remark)],
        notes=[printable(note) for note in bisection.notes],
    )


def _remedies(outcome: Verdict | Judgement) -> list[str]:
    """What would settle an inconclusive outcome."""
    if outcome.status != "inconclusive":
        return []
    remedies = _FOR_A_CANDIDATE if isinstance(outcome, Judgement) else _FOR_A_HISTORY
    needed = (outcome if isinstance(outcome, Judgement) else outcome.analysis).runs_needed
    reasons = dict.fromkeys(doubt.reason for doubt in outcome.doubts)
    sentences = [remedies[reason].format(needed or "more") for reason in reasons]
    return [*sentences, *["This fails because strict is set."] * outcome.strict]


def _is_alert(remark: Remark) -> bool:
    return remark.outcome == "failure" or remark.title == DOUBTED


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
    if verdict.status == "failed":
        return f"Failed: {_failures(topics, verdict)} {scope}", "bad"
    if errors := verdict.analysis.findings.errors:
        return f"Incomplete: {counted(len(errors), 'series')} could not be analysed", "bad"
    if not verdict.checked:
        word = "Inconclusive" if verdict.doubts else "Nothing to check yet"
        return f"{word}: too little data {runs}", "warn"
    if verdict.doubts:
        return f"{_UNSEEN} {scope}", "warn"
    return f"Passed: no {'regression to act on' if topics else 'regression'} {scope}", "good"


def _judgement_headline(judgement: Judgement, topics: Topics) -> tuple[str, Tone]:
    compared = f"{counted(len(judgement.comparisons), 'benchmark')} {_METHODS[judgement.method]}"
    if judgement.base_commit and judgement.method == "history":
        compared += f" up to {commit_label(judgement.base_commit)}"
    others = "".join(f", {count}" for count in counts(topics, "suspect", "improvement"))
    if judgement.incomplete:
        return f"Incomplete: {judgement.incomplete[0]}{others} ({compared})", "bad"
    if judgement.status == "failed":
        failures = _failures(topics, judgement)
        return f"Failed: {failures}{others} ({compared})", "bad"
    if judgement.doubts:
        return f"{_UNSEEN}{others} ({compared})", "warn"
    let_pass = " to act on" if "accepted" in topics else ""
    return f"Passed: no regression{let_pass}{others} ({compared})", "good"


def _failures(topics: Topics, outcome: Outcome) -> str:
    others = {"broken limit": len(outcome.breaches), "missing benchmark": len(outcome.missing)}
    return ", ".join(
        [*counts(topics, *FAILING), *(counted(n, noun) for noun, n in others.items() if n)]
    )
