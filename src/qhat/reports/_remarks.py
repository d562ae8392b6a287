"""What a report says of benchmarks besides their changes: failing, renamed, over a limit."""

import shlex
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from heapq import nsmallest
from itertools import product
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from qhat._text import printable
from qhat.changes import Drift
from qhat.gate import Breach, Judgement, Outcome, Ruling, Verdict, failed_runs, is_failing
from qhat.history import Series
from qhat.reports._numbers import amounts, counted, percent
from qhat.reports._runs import commit_label, stretch_of
from qhat.suites import Analysis

FAILING, VANISHED, TOO_SHORT = "Now failing", "No longer measured", "Too little data"
DOUBTED = "Could hide a large slowdown"
_Outcome: TypeAlias = Literal["error", "failure", "skipped", "advice"] | None
_FEW, _MANY = 10, 25

# Each guess at a rename looks at all the newcomers, and no report names more than these.
_MOST_GUESSES = 50
_NEAREST_IN_LEVEL = 20
_LIKE_NAME, _LIKE_LEVEL = 0.6, 0.1
_RUNS_FOR_A_LEVEL = 5


class Remark(NamedTuple):
    """Something that holds for some series.

    Attributes:
        details: By the series' name, in printable text.
        outcome: What it makes of a series as a test. "advice" is about no series.
    """

    title: str
    details: dict[str, str]
    outcome: _Outcome = None

    @property
    def urgent(self) -> bool:
        return self.outcome in ("failure", "advice") or self.title in (FAILING, VANISHED, DOUBTED)

    @property
    def shown(self) -> int:
        """How many of them a report with little room names."""
        return _MANY if self.urgent else _FEW

    def sentence(self, name: str) -> str:
        """What it says of one series, for where the title is not in sight."""
        detail = self.details[name]
        return detail if self.outcome == "error" else f"{self.title.lower()}: {detail}"


def remark(title: str, details: Iterable[tuple[str, str]], outcome: _Outcome = None) -> Remark:
    return Remark(title, {printable(name): printable(text) for name, text in details}, outcome)


def absences(title: str, details: Mapping[str, str], missing: Collection[str]) -> Iterator[Remark]:
    """Those that fail a strict gate come apart from the rest."""
    strict = set(missing)
    yield remark(title, (item for item in details.items() if item[0] in strict), "failure")
    yield remark(title, (item for item in details.items() if item[0] not in strict))


def over_limits(breaches: Iterable[Breach], all_series: Iterable[Series]) -> Remark:
    units = {series.name: series.unit for series in all_series}
    details = (
        (b.name, "{}, and the limit is {}".format(*amounts([b.value, b.limit], units.get(b.name))))
        for b in breaches
    )
    return remark("Beyond the limit", details, "failure")


def doubted(outcome: Outcome) -> Remark:
    """Nothing unless the outcome is inconclusive. Too little data has a remark of its own."""
    doubts = outcome.doubts if outcome.status == "inconclusive" else ()
    details = (
        (d.name, d.reason if size is None else f"{percent(size)}, {d.reason}")
        for d in doubts
        if (size := d.relative_change) is not None or d.reason != "too little data"
    )
    return remark(DOUBTED, details, "failure" if outcome.strict else "skipped")


def how_to_accept(outcome: Verdict | Judgement) -> Remark:
    """The lines that would let the failures pass. They stand in the place of names."""
    if isinstance(outcome, Judgement):
        title = "If this is intended, add to a commit message (or give judge or diff --accept NAME)"
        names = ("*" if found.scope == "suite" else found.name for found in outcome.regressions)
        lines = [f"Qhat-Accept: {_as_pattern(name)}" for name in names]
    else:
        title = "If this is intended, add to the command"
        by_name = {series.name: series for series in outcome.analysis.series}
        flags = (_accept_flag(ruling, by_name[ruling.name]) for ruling in outcome.failures)
        lines = list(filter(None, flags))
    return remark(title, ((line, "") for line in lines), "advice")


def _accept_flag(ruling: Ruling, series: Series) -> str | None:
    finding = ruling.finding
    if isinstance(finding, Drift):
        runs = [series.runs[index] for index in stretch_of(series, finding)]
    else:
        runs = [series.runs[finding.index]]
    if not all(names := [commit_label(r.commit) if r.commit else r.source or "" for r in runs]):
        return None
    pattern = "" if finding.scope == "suite" else f"{_as_pattern(ruling.name)}="
    return f"--accept {shlex.quote(pattern + '..'.join(names))}"


def _as_pattern(name: str) -> str:
    """One that matches the name, and can be typed."""
    return "".join(character if character.isprintable() else "?" for character in name)


def rename_hint(successor: str | None) -> str:
    return f"; use former-names or --rename if it is now {successor}" if successor else ""


def remarks_on(analysis: Analysis, verdict: Verdict | None) -> Iterator[Remark]:
    missing, breaches = ((), ()) if verdict is None else (verdict.missing, verdict.breaches)
    yield over_limits(breaches, analysis.series)
    yield remark("Could not be analysed", analysis.findings.errors.items(), "error")

    failing = sorted(filter(is_failing, analysis.series), key=failed_runs)
    details = {s.name: f"no result for {counted(failed_runs(s), 'run')}" for s in failing}
    details |= dict.fromkeys(analysis.failed, "no result in any run")
    yield from absences(FAILING, details, missing)

    analysed = [
        (s, analysis.findings[s.name]) for s in analysis.series if s.name in analysis.findings
    ]
    needs = f"of the {analysis.runs_needed} runs needed"
    short = ((s.name, f"{f.points} {needs}") for s, f in analysed if not f.enough_data)
    yield remark(TOO_SHORT, short, "skipped")

    successors = successors_of(analysis.series)
    vanished = sorted((s for s in analysis.series if s.runs_since), key=lambda s: s.runs_since)
    details = {
        s.name: f"for {counted(s.runs_since, 'run')}{rename_hint(successors.get(s.name))}"
        for s in vanished
    }
    yield from absences(VANISHED, details, missing)

    if verdict is None:
        modal = ((s.name, ", ".join(amounts(f.modes, s.unit))) for s, f in analysed if f.modes)
        yield remark("Jumping between levels", modal)


def successors_of(all_series: Sequence[Series]) -> dict[str, str]:
    """For series that have ended, the one that may be the same benchmark under a new name."""
    ages = {s: s.runs_since + failed_runs(s) for s in all_series if failed_runs(s) < len(s.values)}
    ended = sorted((series for series, age in ages.items() if age), key=ages.__getitem__)
    if not ended:
        return {}
    begun: defaultdict[object, list[tuple[str, float]]] = defaultdict(list)
    wanted = {ages[series] + overlap for series in ended[:_MOST_GUESSES] for overlap in (0, 1)}
    for series in ages:
        first = int(np.isnan(series.values).argmin())
        if (age := series.runs_since + len(series.values) - first) in wanted and not ages[series]:
            begun[age, series.unit, series.settings].append((series.name, _level(series, 1)))

    scores: dict[tuple[str, str], float] = {}
    for series in ended[:_MOST_GUESSES]:
        level = _level(series, -1)
        gaps = {
            name: abs(other - level) / (max(abs(other), abs(level)) or 1)
            for overlap in (0, 1)
            for name, other in begun[ages[series] + overlap, series.unit, series.settings]
        }
        for name in nsmallest(_NEAREST_IN_LEVEL, gaps, key=gaps.__getitem__):
            likeness = _likeness(series.name, name)
            if likeness >= _LIKE_NAME or gaps[name] <= _LIKE_LEVEL:
                scores[series.name, name] = likeness - gaps[name]
    return _one_to_one(scores)


def namesakes_of(vanished: Sequence[str], new: Sequence[str]) -> dict[str, str]:
    """The same, where there are only the names to go by."""
    pairs = product(vanished[:_MOST_GUESSES], new[:_MOST_GUESSES])
    return _one_to_one({p: like for p in pairs if (like := _likeness(*p)) >= _LIKE_NAME})


def _one_to_one(scores: Mapping[tuple[str, str], float]) -> dict[str, str]:
    """The best pairs of an old name and a new one, with no name in two."""
    successors: dict[str, str] = {}
    for old, new in sorted(scores, key=scores.__getitem__, reverse=True):
        if old not in successors and new not in successors.values():
            successors[old] = new
    return successors


def _level(series: Series, direction: int) -> float:
    """At its start, or going backwards, at its end."""
    results = sorted(series.values[~np.isnan(series.values)][::direction][:_RUNS_FOR_A_LEVEL])
    return float(results[len(results) // 2])


def _likeness(name: str, other: str) -> float:
    from difflib import SequenceMatcher

    return SequenceMatcher(None, name, other).ratio()
