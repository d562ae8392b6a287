"""Measured values before they are laid out as a table: what readers and the store hand on."""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qhat._types import Floats
from qhat.history._model import Acceptance, Better, Culprit, Fields, Run

Indexes: TypeAlias = NDArray[np.integer[Any]]


class Measure(NamedTuple):
    """What a value measures. Values of one measure in one run are repetitions, and give a median.

    Attributes:
        variant: Tells apart benchmarks of one name, and shows only where there are several.
        judged: As in a `Series`.
        stem: The name without what changes by itself, such as Go's -N. Names of one stem are one
            series, unless one of them also comes without a stem.
    """

    name: str
    unit: str | None
    better: Better | None
    variant: Fields = ()
    judged: bool = True
    stem: str | None = None


class Entries(NamedTuple):
    """Values, with the numbers of their runs and measures. The three broadcast together."""

    runs: Indexes
    measures: Indexes
    values: Floats

    def flat(self) -> "Entries":
        if self.values.ndim == 1:
            return self
        rows, columns = self.values.shape
        return Entries(
            np.tile(self.runs, rows), np.repeat(self.measures, columns), self.values.ravel()
        )


class Results:
    """The contents of one source, in long format: each value names its run and its measure.

    Attributes:
        measures: The number of each.
        repetitions: The measurements behind some of the values, by their place in `entries`.
        format: The name of the file's format.
        columns: For a table, the role of each column, as `read_history` takes them.
        is_history: The file holds many runs, rather than being one run among many files.
        is_companion: The file describes other files' results, and has none itself.
        accepted, culprits: As in a `History`. Only a store has them.
    """

    def __init__(self, *, is_history: bool = False, is_companion: bool = False) -> None:
        self.runs: list[Run] = []
        self.measures: dict[Measure, int] = {}
        self.repetitions: dict[int, Sequence[float]] = {}
        self.notes: list[str] = []
        self.accepted: list[Acceptance] = []
        self.culprits: list[Culprit] = []
        self.format = ""
        self.columns: dict[str, str | dict[str, str]] = {}
        self.is_history = is_history
        self.is_companion = is_companion
        self._run_numbers = array("i")
        self._measure_numbers = array("i")
        self._values = array("d")
        self._blocks: list[Entries] = []

    def begin(self, run: Run) -> None:
        """Start a run; `add` adds to the latest."""
        self.runs.append(run)

    def lose(self, cause: str) -> None:
        """Say why the latest run lacks results. One with no values at all is lost anyway."""
        run = self.runs.pop() if self.runs else Run()
        self.runs.append(replace(run, lost=run.lost or cause))

    def add(self, measure: Measure, value: float, repetitions: Sequence[float] = ()) -> None:
        """`value` is NaN for a failure. `repetitions` are what it sums up, in the same unit."""
        if len(repetitions):
            self.repetitions[len(self._values)] = array("d", repetitions)
        self._run_numbers.append(len(self.runs) - 1)
        self._measure_numbers.append(self.number(measure))
        self._values.append(value)

    def add_numbered(self, measure_numbers: list[int], values: list[float]) -> None:
        self._run_numbers.fromlist([len(self.runs) - 1] * len(values))
        self._measure_numbers.fromlist(measure_numbers)
        self._values.fromlist(values)

    def add_many(self, run_numbers: Indexes, measure_numbers: Indexes, values: Floats) -> None:
        """Keeps the arrays, without a copy."""
        self._blocks.append(Entries(run_numbers, measure_numbers, values))

    def add_grid(self, measure_numbers: Indexes, values: Floats) -> None:
        """Keeps `values`, which has a row for each measure and a column for each run."""
        runs = np.arange(values.shape[1], dtype=np.intc)
        self.add_many(runs, np.asarray(measure_numbers, np.intc)[:, np.newaxis], values)

    def add_run(self, run: Run, measure_numbers: Indexes, values: Floats) -> None:
        self.add_many(np.full(len(values), len(self.runs), np.intc), measure_numbers, values)
        self.runs.append(run)

    def extend(self, other: "Results", run_numbers: Iterable[int] | None = None) -> None:
        """Add some runs of `other`, or all, without their repetitions."""
        measures, values_of = list(other.measures), other.by_run()
        renumbered = np.full(len(measures), -1, np.intc)
        for number in range(len(other.runs)) if run_numbers is None else run_numbers:
            own, values = values_of[number]
            for new in own[renumbered[own] < 0].tolist():
                renumbered[new] = self.number(measures[new])
            self.add_run(other.runs[number], renumbered[own], values)

    def take(self, run_numbers: Iterable[int]) -> "Results":
        """Those runs, in that order."""
        taken = Results(is_history=self.is_history)
        taken.format, taken.notes = self.format, self.notes
        taken.accepted, taken.culprits = self.accepted, self.culprits
        taken.extend(self, run_numbers)
        return taken

    @property
    def has_values(self) -> bool:
        return bool(self._values) or any(block.values.size for block in self._blocks)

    def entries(self, *, keep_grid: bool = False) -> Entries:
        """All values, in parallel arrays unless they are one grid and that is to be kept."""
        if len(self._blocks) == 1 and not self._values:
            return self._blocks[0] if keep_grid else self._blocks[0].flat()
        added = map(np.asarray, (self._run_numbers, self._measure_numbers, self._values))
        parts = zip(added, *(block.flat() for block in self._blocks), strict=True)
        return Entries(*map(np.concatenate, parts))

    def by_run(self) -> list[tuple[Indexes, Floats]]:
        """For each run, the numbers of its measures and their values."""
        runs, measures, values = self.entries()
        if np.any(runs[1:] < runs[:-1]):
            order = np.argsort(runs, kind="stable")
            runs, measures, values = runs[order], measures[order], values[order]
        bounds = np.searchsorted(runs, np.arange(len(self.runs) + 1, dtype=runs.dtype)).tolist()
        return [(measures[start:stop], values[start:stop]) for start, stop in pairwise(bounds)]

    def number(self, measure: Measure) -> int:
        return self.measures.setdefault(measure, len(self.measures))
