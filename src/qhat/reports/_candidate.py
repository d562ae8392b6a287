"""What a report says of a candidate: its rows, its remarks, and what could have gone unseen."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from qhat.changes import Change, Findings, Kind, Segment
from qhat.gate import Comparison, Judgement
from qhat.history import Run
from qhat.reports._numbers import percent
from qhat.reports._remarks import (
    FAILING,
    TOO_SHORT,
    VANISHED,
    Remark,
    absences,
    namesakes_of,
    over_limits,
    remark,
    rename_hint,
)
from qhat.reports._rows import Row, Timeline
from qhat.suites import SuiteChange

_RUNS_AT_THE_BASE_LEVEL = 10
_COUNTED_IN = {"history": "runs of the base", "pairs": "pairs", "repetitions": "repetitions"}


class CandidateTimelines(Mapping[str, Timeline]):
    """By name. Each is made when it is asked for, as most reports show few of them."""

    def __init__(self, judgement: Judgement) -> None:
        self._comparisons = {found.name: found for found in judgement.comparisons}
        self._runs: Sequence[Run] = ()

    def __getitem__(self, name: str) -> Timeline:
        found = self._comparisons[name]
        # Neighbours mostly have the same runs, and then share one list of them.
        if (runs := (*found.base.runs, *found.candidate.runs)) != self._runs:
            self._runs = runs
        return _timeline(found, self._runs)

    def __iter__(self) -> Iterator[str]:
        return iter(self._comparisons)

    def __len__(self) -> int:
        return len(self._comparisons)


def _timeline(found: Comparison, runs: Sequence[Run]) -> Timeline:
    base, candidate = found.base, found.candidate
    values, split = np.concatenate([base.values, candidate.values]), len(base.values)
    levels = (
        (max(split - _RUNS_AT_THE_BASE_LEVEL, 0), split - 1, found.before),
        (split, len(values) - 1, found.after),
    )
    findings = Findings(
        changes=() if found.status == "unchanged" else (_as_change(found),),
        segments=tuple(Segment(start=a, end=b, start_level=y, end_level=y) for a, b, y in levels),
        points=len(values),
        enough_data=True,
    )
    return Timeline(replace(candidate, values=values, runs=runs), findings)


def compared_rows(
    judgement: Judgement, timelines: Mapping[str, Timeline]
) -> Iterator[tuple[str, Row]]:
    together = suite_changes_of(judgement)
    for found in (found for found in judgement.comparisons if found.status != "unchanged"):
        series, findings, _ = timelines[found.name]
        for change in findings:
            key: str = change.kind if found.status == "regression" else found.status
            suite_change = together[found.status] if found.scope == "suite" else None
            if suite_change and found.status == "regression":
                key = "suite"
            aside = _sensitivity(found) if key == "suspect" and not suite_change else ""
            row = Row(series, findings, change, suite_change, aside)
            yield key, replace(row, measured=found.measured, in_history=False)


def suite_changes_of(judgement: Judgement) -> dict[str, SuiteChange]:
    """What the benchmarks did together, by its status."""
    moved = [c for c in judgement.comparisons if c.scope == "suite" and c.status != "unchanged"]
    changes: dict[str, SuiteChange] = {}
    for status in dict.fromkeys(found.status for found in moved):
        alike = [found for found in moved if found.status == status]
        changes[status] = SuiteChange(
            run=alike[0].candidate.runs[0],
            members={found.name: _as_change(found) for found in alike},
            relative_change=median(found.relative_change for found in alike),
            kind=_kind(alike[0]),
            cause=judgement.cause,
        )
    return changes


def remarks_on_candidate(judgement: Judgement) -> Iterator[Remark]:
    yield over_limits(judgement.breaches, (found.candidate for found in judgement.comparisons))
    failed = dict.fromkeys(judgement.failed, "no result in the candidate")
    yield from absences(FAILING, failed, judgement.missing)
    renamed = namesakes_of(judgement.vanished, judgement.new)
    vanished = {
        name: f"only in the base{rename_hint(renamed.get(name))}" for name in judgement.vanished
    }
    yield from absences(VANISHED, vanished, judgement.missing)
    yield remark("New", ((name, "only in the candidate") for name in judgement.new), "skipped")
    needs = f"it takes {judgement.runs_needed or 'more'} {_COUNTED_IN[judgement.method]}"
    yield remark(TOO_SHORT, ((name, needs) for name in judgement.undecided), "skipped")
    unchanged = [found for found in judgement.comparisons if found.status == "unchanged"]
    open_ended = {found.name: found for found in unchanged if found.name in judgement.unsettled}
    yield remark("Not settled", ((name, _interval(found)) for name, found in open_ended.items()))
    unchanged = [found for found in unchanged if found.name not in open_ended]
    unchanged.sort(key=lambda found: -found.detectable)
    details = ((c.name, f"{percent(c.relative_change)}, {_sensitivity(c)}") for c in unchanged)
    yield remark("No change seen", details)


def cause_of(judgement: Judgement) -> list[str]:
    return (
        [f"The candidate ran in a new environment: {judgement.cause!r}."] if judgement.cause else []
    )


def sensitivity_of(judgement: Judgement) -> str:
    """How large a change could have gone unseen."""
    if not math.isfinite(judgement.detectable):
        return "In most benchmarks, no slowdown is sure to show with so few runs."
    if not judgement.detectable:
        return "Most benchmarks have no noise, so any slowdown in them shows."
    sentence = f"A slowdown shows from about {_size(judgement.detectable)} in a typical benchmark"
    if judgement.detectable_together is not None and math.isfinite(judgement.detectable_together):
        sentence += f", and from {_size(judgement.detectable_together)} in all of them at once"
    return f"{sentence}. A smaller one can go unseen."


def _interval(found: Comparison) -> str:
    low, high = map(percent, found.relative_change_interval)
    return f"{percent(found.relative_change)} ({low} to {high}) when the measuring stopped"


def _sensitivity(found: Comparison) -> str:
    if not math.isfinite(found.detectable):
        return "too noisy to fail"
    return f"fails from {_size(found.detectable)}" if found.detectable else "without noise"


def _size(fraction: float) -> str:
    return percent(abs(fraction)).removeprefix("+")


def _kind(found: Comparison) -> Kind:
    if found.candidate.better is None:
        return "change"
    return "improvement" if found.status == "improvement" else "regression"


def _as_change(found: Comparison) -> Change:
    index = len(found.base.values)
    return Change(
        index=index,
        index_range=(index, index),
        before=found.before,
        after=found.after,
        relative_change=found.relative_change,
        relative_change_interval=found.relative_change_interval,
        pvalue=found.pvalue,
        what="level",
        spread_before=math.nan,
        spread_after=math.nan,
        kind=_kind(found),
        scope=found.scope,
    )
