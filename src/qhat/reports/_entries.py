"""Findings grouped by the commit that caused them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import median

from qhat._text import printable
from qhat.changes import Drift
from qhat.history import Series
from qhat.reports._numbers import counted, percent
from qhat.reports._rows import Row
from qhat.reports._runs import run_date, run_label, run_subject, stretch_url

_TOGETHER = "The runner or something that all benchmarks use changed"
_ROWS_OF_A_SUITE, _ROWS_OF_A_CANDIDATE = 5, 25


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A commit and the benchmarks that it moved, the span of a drift, or a candidate.

    Attributes:
        rows: Largest first, each with a remark, such as that it points at another commit.
        label: Empty for a candidate.
        where: The commits to bisect. Empty for a drift, whose label is its span.
        together: Says so, if the suite moved as one.
        cause: What the files show of why it did.
        shown: How many rows a report with little room lists. None is all.
    """

    rows: list[tuple[Row, str]]
    label: str = ""
    date: str = ""
    subject: str = ""
    where: str = ""
    url: str | None = None
    together: str = ""
    cause: str = ""
    shown: int | None = None

    @property
    def listed(self) -> list[tuple[Row, str]]:
        return self.rows[: self.shown]


def blame(rows: Iterable[Row]) -> dict[Row, int]:
    """The run to list each row under: within its range, the one that most rows point at.

    Noise moves an estimate by a run or two, which would scatter one commit over several
    entries. A precise finding counts for more than a vague one.
    """
    blamed = {row: row.index for row in rows}
    ranges = {
        row: range(row.finding.index_range[0], row.finding.index_range[1] + 1)
        for row in blamed
        if not isinstance(row.finding, Drift) and row.finding.scope != "suite"
    }
    votes: defaultdict[Hashable, float] = defaultdict(float)
    for row, candidates in ranges.items():
        votes[_identity(row.series, row.index)] += 1 / len(candidates)
    for row, candidates in ranges.items():
        others = {change.index for change in row.findings}
        support = {
            index: votes.get(_identity(row.series, index), 0.0)
            for index in (row.index, *(i for i in candidates if i not in others))
        }
        blamed[row] = max(support, key=support.__getitem__)
    return blamed


def entries_of(rows: Iterable[Row], blamed: Mapping[Row, int]) -> list[Entry]:
    """Newest first."""
    groups: defaultdict[Hashable, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: _age(row.series, blamed[row])):
        groups[_group_of(row, blamed[row])].append(row)
    return [_entry(group, blamed) for group in groups.values()]


def _group_of(row: Row, index: int) -> Hashable:
    if row.finding.scope == "suite":
        return row.event
    if not row.in_history:
        return None
    since = _identity(row.series, row.finding.start) if isinstance(row.finding, Drift) else None
    return since, _identity(row.series, index)


def _entry(rows: list[Row], blamed: Mapping[Row, int]) -> Entry:
    surest = min(rows, key=lambda row: row.stretch.bad - row.stretch.good)
    where = surest.where

    def remark(row: Row) -> str:
        elsewhere = blamed[row] != row.index and row.where != where
        return ", ".join(filter(None, [row.aside, f"or {row.where}" if elsewhere else ""]))

    rows = sorted(rows, key=lambda row: -abs(row.finding.relative_change))
    entry = Entry(rows=[(row, remark(row)) for row in rows])
    change = surest.suite_change
    if surest.finding.scope == "suite":
        size = percent(median(row.finding.relative_change for row in rows))
        moved = counted(len({row.series for row in rows}), "benchmark")
        together = f"{_TOGETHER}: {moved} moved, {size} in the median."
        cause = printable(change.cause or "") if change else ""
        entry = replace(entry, together=together, cause=cause, shown=_ROWS_OF_A_SUITE)
    if not surest.in_history:
        return replace(entry, shown=entry.shown or _ROWS_OF_A_CANDIDATE)

    series, stretch, index = surest.series, surest.stretch, blamed[surest]
    url = stretch_url(series, stretch)
    if isinstance(surest.finding, Drift):
        length = f"over {counted(stretch.bad - stretch.good + 1, 'run')}"
        return replace(entry, label=where, subject=length, url=url)
    run = change.run if change else series.runs[index]
    label, date, subject = run_label(run, index), run_date(run), run_subject(run)
    return replace(entry, label=label, date=date, subject=subject, where=where, url=url)


def _identity(series: Series, index: int) -> Hashable:
    run = series.runs[index]
    return series.repository, run.commit or run.source or run.time or index


def _age(series: Series, index: int) -> tuple[float, int]:
    time = series.runs[index].time
    return -time.timestamp() if time else 0.0, len(series.runs) + series.runs_since - index
