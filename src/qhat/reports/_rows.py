"""One finding in words, and findings grouped by the commit that caused them."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

import numpy as np

from qhat._text import printable
from qhat._types import Floats
from qhat.changes import Change, Drift, Findings
from qhat.history import Series
from qhat.reports._numbers import amounts, counted, factor, percent
from qhat.reports._runs import (
    Stretch,
    commits_in,
    run_date,
    run_label,
    run_subject,
    stretch_label,
    stretch_of,
    stretch_url,
)
from qhat.stats import nan_median
from qhat.suites import SuiteChange

BARS = "▁▂▃▄▅▆▇█"
CELLS_A_SIDE = 8
_RUNS_A_SIDE = 40
_TENFOLD = 9
_TOGETHER = "The runner or something that all benchmarks use changed"
_ROWS_OF_A_SUITE, _ROWS_OF_A_CANDIDATE = 5, 25


class Timeline(NamedTuple):
    """What a chart shows of one benchmark. For a candidate, its runs follow the base's.

    Attributes:
        adjusted: The values without the runner effect, where that was removed.
    """

    series: Series
    findings: Findings
    adjusted: Floats | None = None


@dataclass(frozen=True, eq=False)
class Row:
    """A finding with its series. All text from here on is printable.

    Attributes:
        suite_change: What it is part of, if the suite moved together.
        aside: Something more to know of it.
        adjusted: The values without the runner effect, in which it was found.
        measured: Its levels as they were measured, where that cannot be told from `adjusted`.
        in_history: False for a candidate's change, which has no commits to bisect.
    """

    series: Series
    findings: Findings
    finding: Change | Drift
    suite_change: SuiteChange | None = None
    aside: str = ""
    adjusted: Floats | None = None
    measured: tuple[float, float] | None = None
    in_history: bool = True

    @property
    def name(self) -> str:
        return printable(self.series.name)

    @property
    def index(self) -> int:
        """The run under which it is listed."""
        return self.finding.end if isinstance(self.finding, Drift) else self.finding.index

    @property
    def stretch(self) -> Stretch:
        return stretch_of(self.series, self.finding)

    @property
    def where(self) -> str:
        return stretch_label(self.series, self.stretch) if self.in_history else ""

    @property
    def unmeasured(self) -> str:
        """Says so, if some of the commits that may have caused it were never measured."""
        total, count = (self.in_history and commits_in(self.series, self.stretch)) or (0, 0)
        return f"{counted(total, 'commit')}, {count:,} never measured" if count else ""

    @property
    def event(self) -> object:
        """The same for all rows of what the suite did together, be it confirmed or not."""
        return (self.suite_change or "suite") if self.finding.scope == "suite" else self

    @property
    def only_spread(self) -> bool:
        return isinstance(self.finding, Change) and self.finding.what == "spread"

    def levels(self) -> list[str]:
        """Before and after, as they were measured."""
        finding, unit = self.finding, self.series.unit
        if isinstance(finding, Change) and self.only_spread:
            spreads = amounts([finding.spread_before, finding.spread_after], unit)
            return [f"±{spread}" for spread in spreads]
        return amounts(self.measured_levels(), unit)

    def measured_levels(self) -> tuple[float, float]:
        """The finding's levels, with the runner effect of the runs around it put back."""
        finding = self.finding
        if self.measured or self.adjusted is None:
            return self.measured or (finding.before, finding.after)
        start, split, stop = self._span()
        sides = slice(start, split), slice(split, stop)
        if isinstance(finding, Drift):
            sides = slice(start, min(start + 5, split + 1)), slice(max(stop - 5, split), stop)
        effect = self.series.values / self.adjusted
        old, new = (float(np.nan_to_num(nan_median(effect[side]), nan=1)) for side in sides)
        return finding.before * old, finding.after * new

    def remark(self) -> str:
        """The aside, and why the size is not that of the levels, where it shows."""
        before, after = self.measured_levels()
        low, high = self.finding.relative_change_interval
        is_adjusted = (self.measured or self.adjusted is not None) and not self.only_spread
        differs = is_adjusted and not low <= after / before - 1 <= high
        why = f"adjusted; {percent(after / before - 1)} as measured" if differs else ""
        return ", ".join(filter(None, [self.aside, why]))

    def size(self) -> str:
        finding = self.finding
        if isinstance(finding, Change) and self.only_spread:
            return "noisier" if finding.spread_after > finding.spread_before else "calmer"
        return "from 0" if finding.before == 0 else self._relative(finding.relative_change)

    def interval(self) -> str:
        if self.only_spread or self.finding.before == 0:
            return ""
        low, high = self.finding.relative_change_interval
        return "exact" if low == high else f"{self._relative(low)} to {self._relative(high)}"

    def _relative(self, fraction: float) -> str:
        """Nobody reads +117,244% as easily as 1173x."""
        manifold = self.finding.before > 0 and self.finding.relative_change >= _TENFOLD
        return factor(1 + fraction) if manifold else percent(fraction)

    def sentence(self) -> str:
        """Everything but the name, on one line."""
        before, after = self.levels()
        what = "changed" if self.finding.kind == "change" else self.finding.kind
        how = " (drift)" if isinstance(self.finding, Drift) else ""
        if self.only_spread:
            how = " (spread)"
        size = f"{self.size()} ({self.interval()})" if self.interval() else self.size()
        if self.finding.scope == "suite":
            how += " (with the suite)"
        parts = [
            f"{before} → {after}",
            size,
            self.where and f"in {self.where}",
            self.unmeasured,
            self.remark(),
        ]
        return f"{what}{how}: {', '.join(filter(None, parts))}"

    def sparkline(self) -> tuple[str, str]:
        """The runs before and after, as far as the neighbouring changes."""
        values = self.series.values if self.adjusted is None else self.adjusted
        start, split, stop = self._span()
        before, after = (_cells(values[a:b].tolist()) for a, b in ((start, split), (split, stop)))
        low, high = min(before + after, default=0.0), max(before + after, default=0.0)

        def bar(level: float) -> str:
            # Halved, so that the difference of two huge values stays finite.
            share = (level / 2 - low / 2) / (high / 2 - low / 2 or 1.0)
            return BARS[round(share * (len(BARS) - 1))]

        return "".join(map(bar, before)), "".join(map(bar, after))

    def _span(self) -> tuple[int, int, int]:
        """Where the runs before it start, and where those after it start and stop."""
        finding = self.finding
        if isinstance(finding, Drift):
            return finding.start, (finding.start + finding.end) // 2, finding.end + 1
        split, others = finding.index, [change.index for change in self.findings]
        start = max([0, split - _RUNS_A_SIDE, *(i for i in others if i < split)])
        return start, split, min([split + _RUNS_A_SIDE, *(i for i in others if i > split)])


def _cells(values: list[float]) -> list[float]:
    """The medians of a few equal parts, so that a spike does not flatten the rest."""
    values = [value for value in values if math.isfinite(value)]
    count = min(len(values), CELLS_A_SIDE)
    parts = (
        values[i * len(values) // count : (i + 1) * len(values) // count] for i in range(count)
    )
    return [sorted(part)[len(part) // 2] for part in parts]


def rows_of(series: Series, findings: Findings, adjusted: Floats | None = None) -> list[Row]:
    """The changes, the drifts and the unconfirmed tail."""
    tail = () if findings.unconfirmed is None else (findings.unconfirmed,)
    found: list[Change | Drift] = [*findings.changes, *findings.drifts, *tail]
    return [Row(series, findings, finding, adjusted=adjusted) for finding in found]


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A commit and the benchmarks that it moved, the span of a drift, or a candidate.

    Attributes:
        rows: Largest first, each with a remark, such as that it points at another commit.
        label: Empty for a candidate.
        where: The commits to bisect. Empty where the label is that range already.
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
        return ", ".join(filter(None, [row.remark(), f"or {row.where}" if elsewhere else ""]))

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
    if surest.unmeasured:  # The first commit that was measured is then no likelier than the others.
        return replace(entry, label=where, subject=surest.unmeasured, url=url)
    run = change.run if change else series.runs[index]
    label, date, subject = run_label(run, index), run_date(run), run_subject(run)
    return replace(entry, label=label, date=date, subject=subject, where=where, url=url)


def _identity(series: Series, index: int) -> Hashable:
    run = series.runs[index]
    return series.repository, run.commit or run.source or run.time or index


def _age(series: Series, index: int) -> tuple[float, int]:
    time = series.runs[index].time
    return -time.timestamp() if time else 0.0, len(series.runs) + series.runs_since - index
