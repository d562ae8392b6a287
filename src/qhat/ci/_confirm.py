"""On the main branch, measuring what a history only suggests.

    suspicions   the newest run, and the failures of `check` -> ranges of commits to bisect
    Evidence     the bisections -> culprits that are confirmed, and alarms that are refuted

One run on a shared machine proves nothing, so a suspicion costs only time. The verdict comes from
the pairs of runs that the bisection makes.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from statistics import median
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qhat._text import listed
from qhat._units import as_fraction
from qhat.gate import Doubt, Verdict, slowdown, span
from qhat.history import Acceptance, Culprit, Run, Series, commits_between, is_same_commit
from qhat.stats import difference_scale

if TYPE_CHECKING:
    from qhat.measure import GitBisection

# A result looks worse from twice the standard deviation of a difference. That is kept within these
# bounds, since a young history does not know its noise, and a noisy one must not hide a slowdown.
_LEAST_SUSPECTED, _ALWAYS_SUSPECTED = 0.02, 0.1
_FOR_THE_LEVEL, _FOR_THE_NOISE = 3, range(8, 30)  # runs
_MARGIN = 3  # runs on either side, since the estimate of a change's place may be off


class Suspect(NamedTuple):
    """A benchmark that got worse by `size`, at about the run `at`."""

    series: Series
    size: float
    at: Run


class Suspicion(NamedTuple):
    """A range to bisect. An alarm is one that has failed the check."""

    good: Run
    bad: Run
    suspects: list[Suspect]
    is_alarm: bool

    @property
    def commits(self) -> Sequence[str]:
        return commits_between(self.good, self.bad)

    @property
    def ends(self) -> tuple[str, str]:
        """The full ids of the good commit and the bad one."""
        assert self.good.place
        return self.good.place.commits[self.good.place.position], self.commits[-1]

    @property
    def benchmarks(self) -> set[str]:
        """The suspects' names in a single run, which knows of no branch or machine."""
        return {each.series.benchmark or each.series.name for each in self.suspects}


def suspicions(verdict: Verdict, accepted: Mapping[str, Set[str]]) -> list[Suspicion]:
    """What the newest run suggests, and then the alarms that no bisection has confirmed yet.

    `accepted` has each series' accepted commits.
    """

    def is_open(suspicion: Suspicion) -> bool:
        name, commits = suspicion.suspects[0].series.name, set(suspicion.commits)
        known = verdict.analysis.culprits if suspicion.is_alarm else ()
        is_confirmed = any(name in c.benchmarks and c.commits[-1] in commits for c in known)
        # A range that git cannot place has no commits.
        return not (is_confirmed or commits <= accepted[name])

    newest, older = _in_newest_run(verdict), alarms(verdict, _MARGIN)
    return [*_merged(filter(is_open, newest)), *_merged(filter(is_open, older))]


def alarms(verdict: Verdict, margin: int = 0) -> Iterator[Suspicion]:
    """One for each failure, from the last run before it to the first after it."""
    by_name = {series.name: series for series in verdict.analysis.series}
    for ruling in verdict.failures:
        series, (first, last) = by_name[ruling.name], span(ruling.finding)
        runs = series.runs
        suspect = Suspect(series, ruling.finding.relative_change, runs[last])
        good, bad = runs[max(first - 1 - margin, 0)], runs[min(last + margin, len(runs) - 1)]
        yield Suspicion(good, bad, [suspect], is_alarm=True)


def _lately_confirmed(verdict: Verdict) -> Iterator[str]:
    """The benchmarks whose last few runs have a culprit among them, and so no one level."""
    for culprit in verdict.analysis.culprits:
        for series in verdict.analysis.series:
            if series.name in culprit.benchmarks and any(
                is_same_commit(run.commit, culprit.bad) for run in series.runs[-_FOR_THE_LEVEL:-1]
            ):
                yield series.name


def _in_newest_run(verdict: Verdict) -> Iterator[Suspicion]:
    explained = set(_lately_confirmed(verdict))
    for series in verdict.analysis.series:
        values, results = series.values, np.flatnonzero(~np.isnan(series.values))
        if not series.judged or series.runs_since or len(results) < 2 or math.isnan(values[-1]):
            continue
        earlier = values[results[:-1]][-_FOR_THE_NOISE.stop :]
        least = _LEAST_SUSPECTED
        if len(earlier) >= _FOR_THE_NOISE.start and earlier.min() > 0:
            noise = float(difference_scale(np.log(earlier)))
            least = min(2 * math.sqrt(2) * noise, _ALWAYS_SUSPECTED)
        # The last run may have been a spike, and the median may lag behind a gain.
        recent = earlier[-1:] if series.name in explained else earlier[-_FOR_THE_LEVEL:]
        for level in (float(earlier[-1]), median(recent.tolist())):
            difference = float(values[-1]) - level
            size = difference / abs(level) if level else difference and difference * math.inf
            matters = abs(size) >= as_fraction(verdict.analysis.min_change[series.name], level)
            if matters and slowdown(size, series.better) > least:
                # The last run may be slow already, if its build could not settle that.
                is_good = (recent - level) * difference <= 0
                good = series.runs[results[-1 - len(recent) : -1][is_good][-1]]
                bad = series.runs[-1]
                yield Suspicion(good, bad, [Suspect(series, size, bad)], is_alarm=False)
                break


def _merged(several: Iterator[Suspicion]) -> list[Suspicion]:
    """Ranges that overlap become one, the newest first."""

    def position(run: Run) -> int:
        return run.place.position if run.place else -1

    merged: list[Suspicion] = []
    for each in sorted(several, key=lambda s: position(s.good)):
        if merged and position(each.good) < position((last := merged[-1]).bad):
            last.suspects.extend(each.suspects)
            merged[-1] = last._replace(bad=max(last.bad, each.bad, key=position))
        else:
            merged.append(each)
    return merged[::-1]


@dataclass
class Evidence:
    """What the bisections of one build have shown.

    Attributes:
        culprits: Each with the history's names for its benchmarks.
        refuted: The alarms whose slowdown is not in the code. They are accepted from now on.
        doubts: The slowdowns in the newest run that were neither confirmed nor refuted.
    """

    culprits: list[Culprit] = field(default_factory=list)
    bisections: list["GitBisection"] = field(default_factory=list)
    refuted: list[Acceptance] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, suspicion: Suspicion, bisection: "GitBisection") -> None:
        names = {s.series.benchmark or s.series.name: s.series.name for s in suspicion.suspects}

        def name_of(series: Series) -> str:
            return names.get(series.benchmark or series.name, series.name)

        self.bisections.append(bisection)
        confirmed: set[str] = set()
        for culprit in bisection.culprits:
            sizes = {
                name_of(c.candidate): (c.relative_change, *c.relative_change_interval)
                for c in culprit.comparisons
            }
            message = bisection.described[culprit.commits[-1]].message
            bad = bisection.commits[-1]
            self.culprits.append(
                Culprit(commits=culprit.commits, bad=bad, benchmarks=sizes, message=message)
            )
            confirmed |= sizes.keys()
        intervals = {
            name_of(c.candidate): c.relative_change_interval
            for c in bisection.ends.comparisons
            if c.name not in bisection.unsettled
        }
        refuted, unsettled = [], []
        for series, size, at in suspicion.suspects:
            if series.name in confirmed:
                continue
            if series.name not in intervals:
                unsettled.append(Suspect(series, size, at))
            elif max(end / size for end in intervals[series.name]) < 0.5:
                refuted.append(series.name)
                if suspicion.is_alarm and at.commit:
                    self.refuted.append(
                        Acceptance(commit=at.commit, pattern=series.name.replace("*", "?"))
                    )
        if refuted:
            self.notes.append(f"{_looked_worse(refuted, suspicion)}, but runs in pairs refute it.")
        if unsettled:
            self.leave_open(suspicion._replace(suspects=unsettled), "the budget is spent")

    def failing(self, accepted: Mapping[str, Set[str]]) -> "GitBisection | None":
        """The bisections as one, with the culprits that are not accepted. None if all are."""
        found = (culprit for bisection in self.bisections for culprit in bisection.culprits)
        failing = {
            culprit.commits: culprit
            for culprit, kept in zip(found, self.culprits, strict=True)
            if any(accepted.get(name, set()).isdisjoint(kept.commits) for name in kept.benchmarks)
        }
        if not failing:
            return None
        return replace(
            next(bisection for bisection in self.bisections if bisection.culprits),
            culprits=tuple(failing.values()),
            described={c: run for each in self.bisections for c, run in each.described.items()},
            merged_by={c: merge for each in self.bisections for c, merge in each.merged_by.items()},
        )

    def leave_open(self, suspicion: Suspicion, reason: str) -> None:
        """An alarm that is not refuted fails the check as it is."""
        names = (suspect.series.name for suspect in suspicion.suspects)
        self.notes.append(f"{_looked_worse(names, suspicion)}, which is not settled: {reason}.")
        if not suspicion.is_alarm:
            self.doubts += [
                Doubt(name=series.name, reason="unconfirmed", relative_change=size)
                for series, size, _ in suspicion.suspects
                if slowdown(size, series.better) >= _ALWAYS_SUSPECTED
            ]


def _looked_worse(names: Iterable[str], suspicion: Suspicion) -> str:
    good, bad = suspicion.ends
    return f"In {good[:7]}..{bad[:7]}, {listed(names, most=3)} looked worse"
