"""Two commits or tags side by side: what each benchmark measured there, and how its level moved."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from qhat._text import printable
from qhat._types import Floats
from qhat.changes import Change, Drift, Findings
from qhat.history import (
    SHORTEST_ID,
    Run,
    RunTable,
    Series,
    is_same_commit,
    run_tables,
)
from qhat.reports._alerts import size_of
from qhat.reports._markdown import code_span
from qhat.reports._numbers import amounts, counted
from qhat.reports._runs import run_date, run_label, run_subject
from qhat.stats import nan_median
from qhat.suites import Analysis

# The names of tags by their commits, as `qhat.git.tags` gives them.
Tags: TypeAlias = Mapping[str, Sequence[str]]

_SCHEMA_VERSION = 1
_OUTCOMES = ("worse", "changed", "better", "same", "unknown", "missing")
_NO_SIZE = {"same": "no change found", "unknown": "too few runs", "missing": ""}


@dataclass(eq=False)
class Revision:
    """A measured commit, or a run that has none.

    Attributes:
        name: The commit's longest spelling, or else the run's label.
        rows: Its runs, by the number of their table.
        tags: For each, whether it is on this very commit, and not on an unmeasured one after it.
    """

    name: str
    label: str
    run: Run
    rows: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))
    tags: dict[str, bool] = field(default_factory=dict)


class Revisions:
    """The revisions of some run tables, oldest first, and the names that they go by."""

    def __init__(self, tables: Sequence[RunTable], tags: Tags) -> None:
        commits = {run.commit for table in tables for run in table.runs if run.commit}
        longest: dict[str, str] = {}
        # In this order, a short id comes right after the ids that begin with it.
        name = ""
        for commit in sorted(commits, reverse=True):
            longest[commit] = name = name if is_same_commit(commit, name) else commit

        self.by_name: dict[str, Revision] = {}
        self.of_rows: list[list[Revision]] = [[] for _ in tables]
        for number, table in enumerate(tables):
            for row, run in enumerate(table.runs):
                label = run_label(run, row)
                name = longest[run.commit] if run.commit else label
                revision = self.by_name.setdefault(name, Revision(name, label, run))
                revision.rows[number].append(row)
                self.of_rows[number].append(revision)
        self.all = list(self.by_name.values())
        if len(tables) > 1 and all(revision.run.time for revision in self.all):
            self.all.sort(key=lambda each: each.run.time.timestamp() if each.run.time else 0)

        self._add_tags(tags)

    def _add_tags(self, tags: Tags) -> None:
        by_prefix = defaultdict(list)
        for revision in self.all:
            by_prefix[revision.name[:SHORTEST_ID].lower()].append(revision)
        unmeasured = dict(tags)
        for commit, names in tags.items():
            for revision in by_prefix[commit[:SHORTEST_ID]]:
                if is_same_commit(commit, revision.name):
                    revision.tags.update(dict.fromkeys(names, True))
                    unmeasured.pop(commit, None)
        for revisions in self.of_rows if unmeasured else ():
            places = {each.run.place.position: each for each in revisions if each.run.place}
            branch = next((each.run.place.commits for each in revisions if each.run.place), ())
            last = None
            for position, commit in enumerate(branch):
                if (last := places.get(position, last)) and commit in unmeasured:
                    last.tags.update(dict.fromkeys(unmeasured.pop(commit), False))


class Results:
    """What every benchmark of an analysis measured at each revision, and its level there."""

    def __init__(self, analysis: Analysis, tags: Tags) -> None:
        self.tables = run_tables(analysis.series)
        self.revisions = Revisions(self.tables, tags)
        self.series = [series for table in self.tables for series in table.series]
        self._values = [table.values() for table in self.tables]
        self._levels = [np.full(values.shape, np.nan) for values in self._values]
        for table, levels in zip(self.tables, self._levels, strict=True):
            for column, (series, rows) in enumerate(zip(table.series, table.rows, strict=True)):
                levels[rows, column] = _levels(analysis.findings.get(series.name), len(rows))

    def at(self, revision: Revision) -> tuple[Floats, Floats]:
        """In the order of `series`: the median of the revision's runs, and the level."""

        def medians(tables: Sequence[Floats]) -> Floats:
            """Halved, so that the mean of two huge values stays finite."""
            parts = (
                2 * nan_median(table[rows] / 2) if rows else np.full(table.shape[1], np.nan)
                for number, table in enumerate(tables)
                for rows in [revision.rows.get(number)]
            )
            return np.concatenate(list(parts))

        return medians(self._values), medians(self._levels)


def _levels(findings: Findings | None, count: int) -> Floats:
    """The level at each run, which moves only where a change was reported. NaN where unknown."""
    if findings is None or not findings.enough_data:
        return np.full(count, np.nan)
    moves: list[Change | Drift] = [*(c for c in findings if c.what == "level"), *findings.drifts]
    moves.sort(key=lambda move: move.start if isinstance(move, Drift) else move.index - 0.5)
    levels = np.full(count, moves[0].before if moves else 1.0)
    for move in moves:
        if isinstance(move, Drift):
            start, ramp = (
                move.start + 1,
                np.linspace(move.before, move.after, move.end - move.start + 1),
            )
            levels[start:] = move.after
            levels[start : move.end + 1] = ramp[1:]
        else:
            levels[move.index :] = move.after
    if findings.unconfirmed:
        levels[findings.unconfirmed.index :] = np.nan
    return levels


class Line(NamedTuple):
    """One benchmark at the two revisions. page/site.js makes the same of the site's data.

    Attributes:
        level_change: Relative, from the changes that were found between the two.
        outcome: One of `_OUTCOMES`. It goes by the level, since two single runs differ by noise.
    """

    series: Series
    first: float
    second: float
    level_change: float
    outcome: str

    @property
    def difference(self) -> float:
        return _relative(self.first, self.second)


class Side(NamedTuple):
    """What the user asked for, the revision that stands for it, and whether that is the same."""

    given: str
    revision: Revision
    exact: bool = True


class SideBySide(NamedTuple):
    sides: tuple[Side, Side]
    lines: list[Line]


def side_by_side(results: Results, first: Side, second: Side) -> SideBySide:
    """The worst first. Benchmarks that neither side has are left out."""
    (old, old_levels), (new, new_levels) = (results.at(side.revision) for side in (first, second))
    lines = []
    columns = (column.tolist() for column in (old, new, old_levels, new_levels))
    for series, a, b, before, after in zip(results.series, *columns, strict=True):
        if not (math.isnan(a) and math.isnan(b)):
            change = math.nan if math.isnan(a + b) else _relative(before, after)
            outcome = "missing" if math.isnan(a + b) else _outcome(series, change)
            lines.append(Line(series, a, b, change, outcome))
    lines.sort(key=lambda x: (_OUTCOMES.index(x.outcome), -abs(np.nan_to_num(x.level_change))))
    return SideBySide((first, second), lines)


def _relative(before: float, after: float) -> float:
    if before == after or math.isnan(after):
        return after - before
    return (after - before) / abs(before) if before else math.copysign(math.inf, after)


def _outcome(series: Series, change: float) -> str:
    if math.isnan(change):
        return "unknown"
    if not change:
        return "same"
    if series.better is None:
        return "changed"
    return "worse" if (change > 0) == (series.better == "lower") else "better"


def _headline(table: SideBySide) -> str:
    outcomes = [line.outcome for line in table.lines]
    counts = [f"{n:,} {outcome}" for outcome in _OUTCOMES[:3] if (n := outcomes.count(outcome))]
    nothing = "No change found" if "same" in outcomes else "Too few runs to find a change"
    return f"{', '.join(counts) or nothing} in {counted(len(outcomes), 'benchmark')}"


def _label(side: Side) -> str:
    return (
        side.revision.label if side.revision.name.startswith(side.given) else printable(side.given)
    )


def _descriptions(table: SideBySide) -> Iterator[str]:
    for side in table.sides:
        revision, label = side.revision, _label(side)
        words = "  ".join([revision.label, run_date(revision.run), run_subject(revision.run)])
        if not side.exact:
            yield f"{label} was not measured; the last run before it is {words}".rstrip()
        else:
            yield (words if label == revision.label else f"{label} is {words}").rstrip()


def _rows(table: SideBySide) -> Iterator[list[str]]:
    yield ["Benchmark", *map(_label, table.sides), "Difference", "Change of level"]
    for line in table.lines:
        texts = iter(amounts([v for v in line[1:3] if not math.isnan(v)], line.series.unit))
        values = ["-" if math.isnan(value) else next(texts) for value in line[1:3]]
        difference = "" if line.outcome == "missing" else size_of(line.difference)
        level = _NO_SIZE.get(line.outcome, f"{size_of(line.level_change)} {line.outcome}")
        yield [printable(line.series.name), *values, difference, level]


def between_text(table: SideBySide) -> str:
    rows = list(_rows(table))
    a, b, c, d, _ = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = [_headline(table), *_descriptions(table), ""]
    lines += (f"{n:{a}}  {x:>{b}}  {y:>{c}}  {by:>{d}}  {level}" for n, x, y, by, level in rows)
    return "".join(f"{line.rstrip()}\n" for line in lines)


def between_markdown(table: SideBySide) -> str:
    head, *body = _rows(table)
    rows = [
        [head[0], *map(code_span, head[1:3]), *head[3:]],
        ["---", "--:", "--:", "--:", "---"],
        *([*map(code_span, row[:3]), *row[3:]] for row in body),
    ]
    lines = [f"## {_headline(table)}", "", *(f"- {code_span(d)}" for d in _descriptions(table)), ""]
    lines += ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)
    return "\n".join(lines) + "\n"


def between_json(table: SideBySide) -> str:
    def number(value: float) -> float | None:
        return value if math.isfinite(value) else None

    sides = [
        {"given": side.given, "measured": side.revision.name, "exact": side.exact}
        for side in table.sides
    ]
    benchmarks = [
        {
            "name": line.series.name,
            "unit": line.series.unit,
            "values": [number(line.first), number(line.second)],
            "difference": number(line.difference),
            "level_change": number(line.level_change),
            "outcome": line.outcome,
        }
        for line in table.lines
    ]
    report = {"schema_version": _SCHEMA_VERSION, "sides": sides, "benchmarks": benchmarks}
    return json.dumps(report, indent=2, allow_nan=False) + "\n"
