"""What tools that write one run at a time fill in. Several may share a log, and so a sheet."""

import math
import re
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

from qhat._text import quoted
from qhat.history import Fields, Measure, Results, Run, fields
from qhat.readers._results import occurrence
from qhat.tables import Unreadable

# Two like listings are as often one suite built in two ways.
_FEWEST_APPENDED_RUNS = 3


class _Entry(NamedTuple):
    line: int
    tool: str
    measure: Measure
    value: float
    repetitions: Sequence[float]


_Placed = tuple[_Entry, Fields]


class Sheet:
    """Keeps namesakes apart, and tells them from the runs of a log that was appended to.

    Attributes:
        tool: The name of the tool whose turn it is.
        most_runs: How many runs the file can hold, where it shows how often a tool was started.
    """

    def __init__(self, run: Run) -> None:
        self.run = run
        self.notes: list[str] = []
        self.tool = ""
        self.most_runs: float = math.inf
        self._entries: list[_Entry] = []
        self._sections: dict[int, Fields] = {0: ()}
        self._block_starts: list[int] = []
        self._losses: list[tuple[float, str]] = []

    @property
    def tools(self) -> list[str]:
        """Those that gave results."""
        return list(dict.fromkeys(entry.tool for entry in self._entries))

    def add(
        self, measure: Measure, value: float, repetitions: Sequence[float] = (), *, line: int = 0
    ) -> None:
        """`value` is NaN for a failure. Only results in a log have a `line`."""
        self._entries.append(_Entry(line, self.tool, measure, value, repetitions))

    def fail(self, name: str, variant: Fields = (), *, line: int = 0) -> None:
        """Add a failure, which has no unit of its own."""
        self.add(Measure(name, None, None, variant), math.nan, line=line)

    def begin_section(self, line: int, description: Fields) -> None:
        """Describe the lines from here on. Logs are loose, so this only tells namesakes apart."""
        self._sections[line] = description
        self.begin_block(line)

    def begin_block(self, line: int) -> None:
        """Say that a program starts here, and so perhaps another run."""
        self._block_starts.append(line)

    def lose(self, cause: str, *, line: float = math.inf) -> None:
        self._losses.append((line, cause))

    def write_to(self, results: Results) -> None:
        """Add to the latest run in `results`, or begin one."""
        runs = self._runs()
        if len(runs) > 1:
            results.is_history = True
            results.notes.append(f"its benchmarks recur, so it is read as {len(runs)} runs")
            self.run = replace(self.run, time=None)
        for place, entries in enumerate(runs):
            if place or not results.runs:
                results.begin(self.run)
            for entry in entries:
                results.add(entry.measure, entry.value, entry.repetitions)
        newest = runs[-1][0].line if len(runs) > 1 else 0
        for line, cause in sorted(self._losses):
            if line >= newest:
                results.lose(cause)
        results.notes += self.notes

    def _runs(self) -> list[list[_Entry]]:
        entries = sorted(self._entries, key=lambda entry: entry.line)
        starts = sorted(self._sections)
        placed = [
            (e, fields(tool=e.tool) + self._sections[starts[bisect_right(starts, e.line) - 1]])
            for e in entries
        ]
        listings = _listings(placed, sorted(self._block_starts))
        alike = sum(2 * len(a.keys() & b) > max(len(a), len(b)) for a, b in pairwise(listings))
        is_appended = (
            _FEWEST_APPENDED_RUNS <= len(listings) <= self.most_runs
            and all(entry.line for entry in entries)
            and 2 * alike >= len(listings)
        )
        runs = [list(listing.values()) for listing in listings] if is_appended else [placed]
        return [list(_told_apart(run)) for run in runs]


def number(text: str) -> float:
    """A number as tools print it, perhaps with commas between the thousands."""
    try:
        return float(text.replace(",", "") if re.fullmatch(r"\d+(,\d{3})+(\.\d*)?", text) else text)
    except ValueError:
        raise Unreadable(f"{quoted(text)} is not a number") from None


def _identity(entry: _Entry) -> tuple[str, Fields]:
    return entry.measure.name, entry.measure.variant


def _listings(placed: list[_Placed], block_starts: list[int]) -> list[dict[object, _Placed]]:
    """A new listing begins where a benchmark recurs, or at the start of that block."""
    listings: list[dict[object, _Placed]] = [{}]
    for _, block in groupby(placed, lambda pair: bisect_right(block_starts, pair[0].line)):
        keyed = [((_identity(entry), place), (entry, place)) for entry, place in block]
        if any(key in listings[-1] for key, _ in keyed):
            listings.append({})
        for key, pair in keyed:
            if key in listings[-1]:
                listings.append({})
            listings[-1][key] = pair
    return listings


def _told_apart(placed: list[_Placed]) -> Iterator[_Entry]:
    places = defaultdict(set)
    for entry, place in placed:
        places[_identity(entry)].add(place)
    seen: Counter[object] = Counter()
    for entry, place in placed:
        variant = entry.measure.variant + (place if len(places[_identity(entry)]) > 1 else ())
        seen[entry.measure.name, variant] += 1
        variant += occurrence(seen[entry.measure.name, variant])
        yield entry._replace(measure=entry.measure._replace(variant=variant))
