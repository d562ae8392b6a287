"""Where the readers of tools put what they find: the one place that handles a repeated name."""

import math
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from qhat._units import parse_unit
from qhat.history import Fields, Measure, Results, Run, fields

# Two like listings are as often one suite built in two ways.
_FEWEST_APPENDED_RUNS = 3


class Namesakes:
    """Numbers the benchmarks that share a name, so that each has a series of its own."""

    def __init__(self) -> None:
        self._seen: Counter[object] = Counter()
        self._quantities: dict[str, str] = {}

    def numbered(self, measure: Measure, *, repeats: bool = False) -> Measure:
        """With `repeats`, this is the latest benchmark of the name once more, and no new one."""
        # A failure has no unit, and counts with the first quantity that its name has.
        quantity = parse_unit(measure.unit).quantity
        if quantity and self._quantities.setdefault(measure.name, quantity) == quantity:
            quantity = ""
        key = measure.name, measure.variant, quantity
        count = self._seen[key] = max(self._seen[key] + (not repeats), 1)
        if count == 1:
            return measure
        return measure._replace(variant=measure.variant + fields(occurrence=count))


class _Entry(NamedTuple):
    line: int
    measure: Measure
    value: float
    repetitions: Sequence[float]
    repeats: bool
    place: Fields  # The tool, and later the section of the log too.

    @property
    def identity(self) -> tuple[str, Fields]:
        return self.measure.name, self.measure.variant


class Collector:
    """Gathers the results of one file, to which the readers of several tools may add.

    A name that comes twice in a run is two benchmarks, unless the reader says that it `repeats`.
    A log that lists much the same benchmarks again and again is several runs.

    Attributes:
        run: The current run, for the reader to describe.
        format: The name of the format that is being read.
        is_history: As in `Results`, and so is `is_companion`.
    """

    def __init__(self, run: Run, format: str = "") -> None:
        self.run, self.format = run, format
        self.notes: list[str] = []
        self.is_history = self.is_companion = False
        self._results = Results()
        self._formats: dict[str, None] = {}
        self._listed: tuple[object, list[int]] = None, []
        self._clear()

    def _clear(self) -> None:
        self._is_begun = False
        self._entries: list[_Entry] = []
        self._sections: dict[int, Fields] = {0: ()}
        self._block_starts: list[int] = []
        self._call_starts: list[int] = []
        self._losses: list[tuple[float, str]] = []

    def add(
        self,
        measure: Measure,
        value: float,
        repetitions: Sequence[float] = (),
        *,
        line: int = 0,
        repeats: bool = False,
    ) -> None:
        """Add a result to the current run.

        Args:
            measure: What was measured.
            value: NaN for a failure.
            repetitions: The single measurements that `value` sums up.
            line: Its line number, if the file is a log.
            repeats: It is another measurement of the benchmark before, as under Go's -count.
        """
        self._formats[self.format] = None
        place = (("tool", self.format),)
        self._entries.append(_Entry(line, measure, value, repetitions, repeats, place))

    def fail(self, name: str, variant: Fields = (), *, line: int = 0) -> None:
        """Add a failure, which has no unit of its own."""
        self.add(Measure(name, None, None, variant), math.nan, line=line)

    def lose(self, cause: str, *, line: float = math.inf) -> None:
        """Say why the run lacks some or all of its results."""
        self._losses.append((line, cause))

    def begin_run(self, run: Run) -> None:
        """For a file that shows where each of its runs begins."""
        self._end_run()
        self.run, self._is_begun = run, True

    def add_run(self, run: Run, listing: list[tuple[Measure, bool]], values: list[float]) -> None:
        """A whole run of a long history, whose `listing` has each measure and its `repeats`."""
        self._end_run()
        self._formats[self.format] = None
        if listing != self._listed[0]:
            namesakes = Namesakes()
            measures = (namesakes.numbered(measure, repeats=flag) for measure, flag in listing)
            self._listed = listing, list(map(self._results.number, measures))
        self._results.begin(run)
        self._results.add_numbered(self._listed[1], values)

    def begin_call(self, line: int) -> None:
        """Say that the tool was started here. Once that is known, a run begins nowhere else."""
        self._call_starts.append(line)

    def begin_block(self, line: int) -> None:
        """Say that one of the tool's programs starts here, and so perhaps another run."""
        self._block_starts.append(line)

    def begin_section(self, line: int, description: Fields) -> None:
        """Describe the lines from here on. Logs are loose, so this only tells namesakes apart."""
        self._sections[line] = description
        self.begin_block(line)

    def results(self) -> Results:
        results = self._results
        self._is_begun |= not (results.runs or self.is_history or self.is_companion)
        self._end_run()
        results.is_history, results.is_companion = self.is_history, self.is_companion
        results.notes, results.format = self.notes, ", ".join(self._formats)
        return results

    def _end_run(self) -> None:
        if not (self._is_begun or self._entries or self._losses):
            return
        runs = self._appended_runs()
        if len(runs) > 1:
            self.is_history = True
            self.notes.append(f"its benchmarks recur, so it is read as {len(runs)} runs")
            self.run = replace(self.run, time=None)
        for entries in runs:
            self._results.begin(self.run)
            for measure, entry in zip(_told_apart(entries), entries, strict=True):
                self._results.add(measure, entry.value, entry.repetitions)
        newest = runs[-1][0].line if len(runs) > 1 else 0
        for line, cause in sorted(self._losses):
            if line >= newest:
                self._results.lose(cause)
        self._clear()

    def _appended_runs(self) -> list[list[_Entry]]:
        entries = sorted(self._entries, key=lambda entry: entry.line)
        if len(starts := sorted(self._sections)) > 1:
            sections = (self._sections[starts[bisect_right(starts, e.line) - 1]] for e in entries)
            entries = [
                e._replace(place=e.place + s) for e, s in zip(entries, sections, strict=True)
            ]
        if not all(entry.line for entry in entries):
            return [entries]
        listings = self._listings(entries)
        keys = [set(map(_key, listing)) for listing in listings]
        alike = sum(2 * len(a & b) > max(len(a), len(b)) for a, b in pairwise(keys))
        is_appended = _FEWEST_APPENDED_RUNS <= len(listings) <= 2 * alike
        return listings if is_appended else [entries]

    def _listings(self, entries: list[_Entry]) -> list[list[_Entry]]:
        """A new listing begins at the call or the block in which a benchmark recurs."""
        starts = sorted(self._call_starts or self._block_starts)
        listings: list[list[_Entry]] = [[]]
        seen: set[object] = set()
        for _, group in groupby(entries, lambda entry: bisect_right(starts, entry.line)):
            block = list(group)
            recurs = not seen.isdisjoint(map(_key, block))
            for entry in block:
                may_begin = not (self._call_starts or entry.repeats)
                if recurs or (may_begin and _key(entry) in seen):
                    listings.append([])
                    seen, recurs = set(), False
                listings[-1].append(entry)
                seen.add(_key(entry))
        return listings


def _key(entry: _Entry) -> object:
    return entry.identity, entry.place


def _told_apart(entries: list[_Entry]) -> Iterator[Measure]:
    """Namesakes differ by their place in the log where they can, and else by their number."""
    places = defaultdict(set)
    for entry in entries:
        places[entry.identity].add(entry.place)
    namesakes = Namesakes()
    for entry in entries:
        measure = entry.measure
        if len(places[entry.identity]) > 1:
            measure = measure._replace(variant=measure.variant + entry.place)
        yield namesakes.numbered(measure, repeats=entry.repeats)
