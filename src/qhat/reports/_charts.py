"""What a chart shows, for the page and the site alike. page/chart.js and `_svg` draw it."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from qhat._text import printable
from qhat._types import Floats, Ints
from qhat.changes import Change, Drift
from qhat.gate import Comparison, Judgement
from qhat.history import Run, Series
from qhat.measure import GitBisection
from qhat.reports._alerts import size_of
from qhat.reports._between import Revision
from qhat.reports._numbers import counted, readable_scale
from qhat.reports._rows import Row, Timeline, rows_of
from qhat.reports._runs import commit_label, run_date, run_label, run_subject, stretch_url
from qhat.reports._search import in_git
from qhat.search import Bisection

_BASE_RUNS_SHOWN = 60
_USUAL_DIGITS, _ALL_DIGITS = 5, 12


class Position(NamedTuple):
    """One place on the horizontal axis, which is mostly a run."""

    label: str
    date: str = ""
    subject: str = ""
    tags: str = ""


class Points(NamedTuple):
    """Values of one kind, and the position of each. Without `x`, there is one at each position."""

    label: str
    role: Literal["values", "base", "candidate"]
    y: list[float | None]
    x: list[int] | None = None


class Mark(NamedTuple):
    """A finding: the positions on either side of it, and the first one after a step."""

    good: int
    bad: int
    step: int | None
    kind: str
    label: str
    of_suite: bool = False


class Caption(NamedTuple):
    kind: str
    sentence: str
    url: str | None = None


@dataclass(kw_only=True)
class Chart:
    """All numbers are in the unit that `suffix` names, and None is a failed run.

    Attributes:
        axis: The name of a list of `Position`, which many charts share.
        rows: This chart's places in that list, or just the first if it skips none.
        adjusted: The first `points` without the runner effect. If there is such a list, then
            `levels` and `outliers` belong to it, and not to what was measured.
        levels: Each from one position to another: start, end, first level, last level.
        estimates: Drawn beside the points and not over them, since they are not on the same
            footing: a label, a value, and the ends of its interval.
        fit_label: What the legend calls the levels or the estimates.
        paired: Whether to join the points of each position.
        linear: Whether the scale stays linear however far apart the values are.
    """

    name: str
    facts: str
    suffix: str
    axis: str
    rows: int | list[int]
    count: int
    points: list[Points]
    adjusted: list[float | None] | None = None
    levels: list[tuple[int, int, float | None, float | None]] = field(default_factory=list)
    outliers: list[int] = field(default_factory=list)
    modes: list[float | None] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    estimates: list[tuple[str, float | None, float | None, float | None]] = field(
        default_factory=list
    )
    fit_label: str = "fitted level"
    paired: bool = False
    linear: bool = False
    captions: list[Caption] = field(default_factory=list)

    def data(self) -> dict[str, object]:
        """For the script, which reads each named tuple as an array."""
        return {key: value for key, value in vars(self).items() if value not in (None, [])}


class Scaler:
    """Puts a series' numbers in a readable unit, with no more digits than its noise calls for."""

    def __init__(self, values: Floats, unit: str | None) -> None:
        finite = np.sort(values[np.isfinite(values)])
        low, middle, high = (
            finite[[len(finite) // 4, len(finite) // 2, 3 * len(finite) // 4]].tolist()
            if len(finite)
            else (0.0, 0.0, 0.0)
        )
        self.divisor, self.suffix = readable_scale(abs(middle), unit)
        self.digits = _USUAL_DIGITS if high - low > 1e-3 * abs(middle) else _ALL_DIGITS

    def one(self, value: float) -> float | None:
        value = float(value) / self.divisor
        return float(f"{value:.{self.digits}g}") if math.isfinite(value) else None

    def many(self, values: Floats) -> list[float | None]:
        return rounded(values, self.divisor, self.digits)


def rounded(values: Floats, divisor: Floats | float, digits: Ints | int) -> list[float | None]:
    """Divided, with no more digits than these, and None for what is not finite."""
    with np.errstate(all="ignore"):
        scaled = values / divisor
        shift = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(scaled)))).clip(0, 22)
        short = np.where(shift < 1e22, np.rint(scaled * shift) / shift, scaled)
    listed: list[float | None] = short.tolist()
    for index in np.flatnonzero(~np.isfinite(short)).tolist():
        listed[index] = None
    return listed


def positions_of(revisions: Iterable[Revision], runs: Iterable[Run]) -> list[Position]:
    """A tag on a commit that was not measured is drawn at the last one before it, with a ~."""
    return [
        _position(run, each.label)._replace(
            tags=" ".join("~" * (not exact) + printable(tag) for tag, exact in each.tags.items())
        )
        for each, run in zip(revisions, runs, strict=True)
    ]


def _position(run: Run, label: str) -> Position:
    return Position(label, run_date(run), run_subject(run))


def facts_of(timeline: Timeline) -> str:
    series, findings, _ = timeline
    facts = [
        counted(len(series.runs), "run"),
        series.better and f"{series.better} is better",
        counted(len(findings.outliers), "outlier") if findings.outliers else "",
    ]
    return " · ".join(filter(None, facts))


def captions_of(rows: Iterable[Row], statuses: Mapping[Change | Drift, str]) -> list[Caption]:
    """A status keeps a finding from being plainly what its kind says, such as "suspect"."""
    captions = []
    for row in sorted(rows, key=lambda row: row.index):
        is_tail = row.finding is row.findings.unconfirmed
        status = "unconfirmed" if is_tail else statuses.get(row.finding, "")
        url = stretch_url(row.series, row.stretch)
        captions.append(Caption(row.finding.kind, f"{status} {row.sentence()}".lstrip(), url))
    return captions


def history_chart(timeline: Timeline, axis: str, rows: Ints) -> Chart:
    series, findings, adjusted = timeline
    scaler, found = Scaler(series.values, series.unit), rows_of(*timeline)
    is_unbroken = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    return Chart(
        name=printable(series.name),
        facts=facts_of(timeline),
        suffix=scaler.suffix,
        axis=axis,
        rows=int(rows[0]) if is_unbroken else rows.tolist(),
        count=len(rows),
        points=[Points("measured", "values", scaler.many(series.values))],
        adjusted=None if adjusted is None else scaler.many(adjusted),
        levels=[
            (int(s.start), int(s.end), scaler.one(s.start_level), scaler.one(s.end_level))
            for s in findings.segments
        ],
        outliers=list(map(int, findings.outliers)),
        modes=list(map(scaler.one, findings.modes)),
        # Largest first, as that is the order in which they get room for a label.
        marks=[_mark(row) for row in sorted(found, key=lambda r: -abs(r.finding.relative_change))],
        captions=captions_of(found, {}),
    )


def _mark(row: Row) -> Mark:
    finding = row.finding
    return Mark(
        good=int(row.stretch.good),
        bad=int(row.stretch.bad),
        step=None if isinstance(finding, Drift) else int(row.index),
        kind=finding.kind,
        label=row.size() + ("?" if finding is row.findings.unconfirmed else ""),
        of_suite=finding.scope == "suite",
    )


def candidate_charts(judgement: Judgement, axes: dict[str, list[Position]]) -> Iterator[Chart]:
    """Each comparison's evidence as it was measured, with the estimate beside it.

    The lists of positions that the charts refer to are added to `axes`.
    """
    names: dict[tuple[Position, ...], str] = {}
    shown: tuple[Sequence[Run], Sequence[Run]] = (), ()
    positions: list[Position] = []
    for found in judgement.comparisons:
        old, new, old_x, new_x = _evidence(found, judgement.method)
        if judgement.method != "history":
            count = max(old_x + new_x) + 1
            noun = "pair" if judgement.method == "pairs" else "repetition"
            positions = [Position(f"{noun} {number + 1}") for number in range(count)]
        elif shown != (shown := (found.base.runs, found.candidate.runs)):
            positions = _positions_at_the_end(found.base, len(old))
            positions += _positions_at_the_end(found.candidate, len(new))
        axis = names.setdefault(tuple(positions), str(len(names)))
        axes[axis] = positions

        scaler = Scaler(np.concatenate([old, new]), found.candidate.unit)
        low, high = (found.before + abs(found.before) * x for x in found.relative_change_interval)
        yield Chart(
            name=printable(found.name),
            facts=_candidate_facts(found, judgement.method),
            suffix=scaler.suffix,
            axis=axis,
            rows=0,
            count=len(positions),
            points=[
                Points("base, measured", "base", scaler.many(old), old_x),
                Points("candidate, measured", "candidate", scaler.many(new), new_x),
            ],
            estimates=[
                ("base", scaler.one(found.before), None, None),
                ("candidate", scaler.one(found.after), scaler.one(low), scaler.one(high)),
            ],
            fit_label=f"estimate{', adjusted for the runner' if found.measured else ''} (95%)",
            paired=judgement.method == "pairs",
        )


def _evidence(found: Comparison, method: str) -> tuple[Floats, Floats, list[int], list[int]]:
    """The base's and the candidate's values, and their positions."""
    old, new = found.base.values, found.candidate.values
    if method == "history":
        old = old[-_BASE_RUNS_SHOWN:]
        return old, new, list(range(len(old))), list(range(len(old), len(old) + len(new)))
    if method == "repetitions":
        old, new = (
            side.values[-1:] if side.repetitions is None else side.repetitions
            for side in (found.base, found.candidate)
        )
    return old, new, list(range(len(old))), list(range(len(new)))


def _positions_at_the_end(series: Series, count: int) -> list[Position]:
    first = len(series.runs) - count
    return [_position(run, run_label(run, i)) for i, run in enumerate(series.runs[first:], first)]


def _candidate_facts(found: Comparison, method: str) -> str:
    runs = counted(len(found.base.values), "pair" if method == "pairs" else "run")
    runs += " of the base" * (method != "pairs")
    return runs + (f" · {found.candidate.better} is better" if found.candidate.better else "")


def search_charts(
    bisection: Bisection, axes: dict[str, list[Position]]
) -> Iterator[tuple[str, Chart]]:
    """For the range and each merge that was entered: the order of the runs, and their results.

    Each comes with its benchmark's name, or else with its own.
    """
    whole = in_git(bisection)
    for search in whole, *whole.inner:
        where = "" if search is whole else f" (inside {commit_label(search.commits[-1])})"
        axes[axis := str(len(axes))] = [_commit_position(c, whole) for c in search.commits]
        places = {commit: place for place, commit in enumerate(search.commits)}
        x = [places[each.commit] for each in search.measurements]
        blamed = [
            (places[culprit.parent], places[culprit.commits[-1]], culprit)
            for culprit in search.culprits
            if culprit.parent in places and culprit.commits[-1] in places
        ]
        order = Chart(
            name=f"The search{where}",
            facts=f"{counted(len(x), 'run')} of {counted(len(set(x)), 'commit')}, first to last",
            suffix="",
            axis=axis,
            rows=0,
            count=len(places),
            points=[Points("number of the run", "values", list(range(1, len(x) + 1)), x)],
            marks=[_culprit_mark(good, bad, "culprit") for good, bad, _ in blamed],
            linear=True,
        )
        yield order.name, order
        for found in search.ends.comparisons:
            results = (each.values or {} for each in search.measurements)
            values = np.array([result.get(found.name, math.nan) for result in results])
            scaler, has_value = Scaler(values, found.candidate.unit), ~np.isnan(values)
            values, at = values[has_value], np.array(x)[has_value]
            medians = {int(p): scaler.one(float(np.median(values[at == p]))) for p in set(at)}
            yield (
                found.name + where,
                replace(
                    order,
                    name=printable(found.name) + where,
                    facts=counted(len(values), "run"),
                    suffix=scaler.suffix,
                    points=[Points("measured", "values", scaler.many(values), at.tolist())],
                    levels=[(place, place, y, y) for place, y in medians.items()],
                    fit_label="median",
                    linear=False,
                    marks=[
                        _culprit_mark(good, bad, size_of(slower.relative_change))
                        for good, bad, culprit in blamed
                        for slower in culprit.comparisons
                        if slower.name == found.name
                    ],
                ),
            )


def _culprit_mark(good: int, bad: int, label: str) -> Mark:
    return Mark(good, bad, bad if bad == good + 1 else None, "regression", label)


def _commit_position(commit: str, bisection: GitBisection) -> Position:
    position = _position(bisection.described.get(commit, Run()), commit_label(commit))
    skipped = f"{position.subject} (could not be measured)".lstrip()
    return position._replace(subject=skipped) if commit in bisection.unmeasurable else position
