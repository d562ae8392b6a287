"""The runs of a search: taking them in pairs, within a budget, and handing them to the gate."""

import math
import random
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime, timedelta, timezone
from typing import Any, TypeAlias

import numpy as np

from qhat._checks import real_number, whole_number
from qhat._text import listed
from qhat._types import Floats
from qhat._units import converted, parse_unit
from qhat.gate import FEWEST_PAIRS, Judgement, is_fixed_order, judge
from qhat.history import History, Run, Series
from qhat.search._options import Benchmark, Options
from qhat.search._results import Measurement

Measure: TypeAlias = Callable[[str], Mapping[str, float] | History | None]
Span: TypeAlias = tuple[int, int]  # two places in the list of commits, the older first


class Experiment:
    """Everything that was measured.

    Attributes:
        benchmarks: In order of first appearance, which is the order of the columns.
        measurements: In the order in which they were taken.
        unmeasurable: The places of the commits that gave no run.
        absent: For each place, the benchmarks that were asked for there and gave no result.
    """

    def __init__(
        self,
        commits: Sequence[str],
        measure: Measure,
        options: Options,
        *,
        max_runs: int,
        max_time: float | None,
        seed: int | None,
    ) -> None:
        if not callable(measure):
            raise TypeError(f"measure must be a function, not {measure!r}")
        self.commits, self._measure, self._options = commits, measure, options
        self.max_runs = whole_number("max_runs", max_runs, at_least=2 * FEWEST_PAIRS)
        self._max_time = (
            math.inf if max_time is None else real_number("max_time", max_time, above=0)
        )
        self._random = random.Random(None if seed is None else whole_number("seed", seed))
        self._began, self._start = datetime.now(timezone.utc), time.monotonic()
        self.benchmarks: dict[str, Benchmark] = {}
        self.measurements: list[Measurement] = []
        self.unmeasurable: set[int] = set()
        self.absent: dict[int, set[str]] = defaultdict(set)
        self._pairs: dict[Span, list[tuple[int, int]]] = defaultdict(list)
        self._table = np.empty((0, 0))
        self._notes: dict[str, None] = {}

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    @property
    def spent(self) -> float:
        """The share of the budget. The fewest pairs that allow a verdict may overrun the time."""
        runs = len(self.measurements)
        of_time = self.seconds / self._max_time if runs >= 2 * FEWEST_PAIRS else 0.0
        return max(runs / (self.max_runs - 1), of_time)

    def count(self, span: Span) -> int:
        return len(self._pairs.get(span, ()))

    def take_pair(self, span: Span, undecided: Collection[str] | None) -> None:
        """Measure both commits, in random order. `undecided` is None while all are."""
        rows = {}
        for place in self._random.sample(span, 2):
            rows[place] = len(self.measurements)
            if not self._take_run(self.commits[place]):
                self.unmeasurable.add(place)
                return
        self._pairs[span].append((rows[span[0]], rows[span[1]]))
        for place, row in rows.items():
            values = self.measurements[row].values or {}
            asked = self.benchmarks if undecided is None else undecided
            self.absent[place].update(n for n in asked if math.isnan(values.get(n, math.nan)))

    def _take_run(self, commit: str) -> bool:
        row = len(self.measurements)
        # The times tell the gate the order, so no two may be equal.
        began = self._began + timedelta(seconds=self.seconds, microseconds=2 * row)
        values = self._values_of(self._measure(commit), commit)
        self.measurements.append(Measurement(commit=commit, time=began, values=values))
        rows, columns = self._table.shape
        if row >= rows or columns < len(self.benchmarks):
            growth = (0, (row + 16) * (row >= rows)), (0, len(self.benchmarks) - columns)
            self._table = np.pad(self._table, growth, constant_values=np.nan)
        if values is not None:
            self._table[row] = [values.get(name, math.nan) for name in self.benchmarks]
        return values is not None

    def _values_of(self, run: object, commit: str) -> dict[str, float] | None:
        values: dict[str, float] = {}
        if isinstance(run, History):
            if run.lost_runs:
                return None
            self._notes.update(dict.fromkeys(run.notes))
            values = dict.fromkeys(run.failed, math.nan)
            for series in run.series:
                values[series.name] = self._value_of(series, commit)
        elif isinstance(run, Mapping):
            for name, value in run.items():
                if not isinstance(name, str):
                    raise TypeError(f"a benchmark's name at {commit} must be text, not {name!r}")
                self._benchmark(name, None)
                is_gap = value is None or (
                    isinstance(value, (float, np.floating)) and math.isnan(value)
                )
                values[name] = math.nan if is_gap else real_number(f"{name!r} at {commit}", value)
        elif run is not None:
            raise TypeError(f"measure must return a mapping of names to values, not {run!r}")
        return values or None

    def _value_of(self, series: Series, commit: str) -> float:
        """In the unit that the benchmark first had."""
        unit = self._benchmark(series.name, series).unit
        value = float(series.values[0] if len(series.values) == 1 else np.median(series.values))
        if series.unit in (None, unit):
            return value
        if parse_unit(series.unit).quantity != parse_unit(unit).quantity:
            before = f"in {unit}" if unit else "without a unit"
            raise ValueError(f"{series.name!r} is in {series.unit} at {commit}, but was {before}")
        return converted(value, series.unit, unit)

    def _benchmark(self, name: str, series: Series | None) -> Benchmark:
        if name not in self.benchmarks:
            self.benchmarks[name] = self._options.of(name, series)
        return self.benchmarks[name]

    def require(self, span: Span, roles: tuple[str, str]) -> None:
        """Without these two commits, or without a benchmark to judge, there is no verdict."""
        for place, role in zip(span, roles, strict=True):
            if place in self.unmeasurable:
                raise ValueError(f"the {role}, {self.commits[place]}, could not be measured")
        if not any(benchmark.wanted for benchmark in self.benchmarks.values()):
            raise ValueError(f"none of the benchmarks is to be judged: {listed(self.benchmarks)}")

    def pairs(self, span: Span) -> Floats:
        """The values, by side, pair and benchmark."""
        return np.take(self._table, self._rows(span), axis=0)

    def pairs_of(self, name: str) -> dict[Span, Floats]:
        """One benchmark's values by side and pair, for each two commits that have whole pairs."""
        column = self._table[:, list(self.benchmarks).index(name)]
        found = {span: column[self._rows(span)] for span in self._pairs}
        found = {span: both[:, ~np.isnan(both[0] + both[1])] for span, both in found.items()}
        return {span: both for span, both in found.items() if both.size}

    def has_fixed_order(self, span: Span) -> bool:
        """Whether by chance the same commit has run first in nearly every pair so far."""
        return is_fixed_order([old < new for old, new in self._pairs[span]])

    def _rows(self, span: Span) -> "np.ndarray[Any, np.dtype[np.intp]]":
        return np.array(self._pairs.get(span, ()), dtype=np.intp).reshape(-1, 2).T

    def judge(self, span: Span, only: Collection[str] | None = None, **rules: Any) -> Judgement:
        """What `qhat.judge` makes of the pairs of two commits."""
        benchmarks = self.benchmarks.values()
        sides = []
        for rows in self._rows(span):
            taken = [self.measurements[row] for row in rows]
            runs = tuple(Run(commit=one.commit, time=one.time) for one in taken)
            seen = {name for one in taken for name in one.values or ()}
            series = tuple(
                Series(name=b.name, values=values, runs=runs, unit=b.unit, better=b.better)
                for b, values in zip(benchmarks, self._table[rows].T, strict=True)
                if b.name in seen
            )
            sides.append(History(series=series, notes=tuple(self._notes)))
        return judge(
            *sides,
            paired=True,
            only={b.name for b in benchmarks if b.wanted} if only is None else only,
            min_change={b.name: b.min_change for b in benchmarks},
            limit={b.name: b.limit for b in benchmarks if b.limit is not None},
            **rules,
        )

    def missing(self, span: Span) -> tuple[str, ...]:
        """The benchmarks that fail at the newer commit. Those that it never names were removed."""
        rows = self._rows(span)[1]
        had = ~np.isnan(self.pairs(span)[0]).all(axis=0)
        return tuple(
            name
            for (name, benchmark), old in zip(self.benchmarks.items(), had, strict=True)
            if name in self.absent[span[1]] and old and benchmark.wanted
            if any(name in (self.measurements[row].values or ()) for row in rows)
        )
