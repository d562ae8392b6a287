"""The values of all files in one place, and which of their measures are one benchmark."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from qhat._patterns import regex
from qhat._types import Floats, Ints
from qhat._units import parse_unit, tidy_unit
from qhat.history import Entries, Fields, Measure, Results

# Allocation per second rises when the code gets faster, whatever carried the figure here.
_ALLOCATION_RATE = regex(
    r"(alloc(ation|ated)?s?[._ -]?(rate|(bytes[._ ])?per[._ ]s(ec|econd)?|/s(ec)?)|gc\.churn\.\S+)"
    r"(?![\w.]*norm)\b",
    re.IGNORECASE,
)
# What some files of a tool state and others leave out, as data.js does.
_OFTEN_UNSTATED = ("pkg", "mode")
_tidy_unit = lru_cache(maxsize=1024)(tidy_unit)


class Identity(NamedTuple):
    """What the measures of one benchmark have in common, in any history."""

    name: str
    variant: Fields
    quantity: str


class Pool:
    """The entries of all files, renumbered to share one list of runs and one of measures.

    Attributes:
        entries: Still a grid, if that is all there is. Infinity has become NaN.
        repetitions: As in `Results`.
        present: Whether each run has a value, be it a failure.
        measured: Whether each run has a value that is no failure.
        identities: Those of the benchmarks, whose numbers are their kinds.
        kind_of: Each measure's kind.
    """

    def __init__(self, files: Sequence[Results], ignored_fields: Sequence[str]) -> None:
        numbers: dict[Measure, int] = {}
        tidied: dict[Measure, int] = {}
        self.repetitions: dict[int, Sequence[float]] = {}
        parts = []
        run_count = value_count = 0
        is_one_file = sum(file.has_values for file in files) == 1
        for file in files:
            for measure in file.measures:
                if measure not in tidied:
                    tidy = _tidied(measure, ignored_fields)
                    tidied[measure] = numbers.setdefault(tidy, len(numbers))
            if file.has_values:
                runs, measures, values = file.entries(keep_grid=is_one_file)
                renumbered = np.array([tidied[measure] for measure in file.measures], np.intc)
                # A large table is alone, and its arrays are then used as they are.
                if not np.array_equal(renumbered, np.arange(len(renumbered))):
                    measures = renumbered[measures]
                runs = runs + run_count if run_count else runs
                parts.append(Entries(runs, measures, values))
                self.repetitions.update((value_count + n, r) for n, r in file.repetitions.items())
                value_count += values.size
            run_count += len(file.runs)
        if not is_one_file:
            parts = [
                Entries(*map(np.concatenate, zip(*parts or [Results().entries()], strict=True)))
            ]
        self.measures = list(numbers)
        self.entries = parts[0]._replace(values=without_infinity(parts[0].values))

        self.present = np.zeros(run_count, bool)
        self.present[self.entries.runs] = True
        self.measured, has_values = self._without_failures()
        kinds: dict[Identity, int] = {}
        keys = _completed(_series_keys(self.measures, has_values.tolist()))
        self.kind_of: Ints = np.array([kinds.setdefault(key, len(kinds)) for key in keys], np.int64)
        self.identities = list(kinds)

    def overlap(self, first: int, second: int) -> bool:
        """Whether two runs share a benchmark, as the shards of one suite do not."""
        if self.entries.values.ndim == 2:
            return True
        starts, kinds = self._kinds_by_run
        own, theirs = (kinds[starts[run] : starts[run + 1]] for run in (first, second))
        return bool(own[0] == theirs[0]) or not set(own.tolist()).isdisjoint(theirs.tolist())

    def are_disjoint(self, runs: Sequence[int]) -> bool:
        """Whether no benchmark is in two of the runs."""
        if self.entries.values.ndim == 2:
            return False
        starts, kinds = self._kinds_by_run
        each = [np.unique(kinds[starts[run] : starts[run + 1]]) for run in runs]
        return bool(np.bincount(np.concatenate(each)).max() == 1)

    @cached_property
    def _kinds_by_run(self) -> tuple[Ints, Ints]:
        runs, measures, _ = self.entries
        counts = np.bincount(runs, minlength=len(self.present))
        return np.r_[0, np.cumsum(counts)], self.kind_of[measures[np.argsort(runs, kind="stable")]]

    def _without_failures(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Which runs, and which measures, have a value that is not NaN."""
        runs, measures, values = self.entries
        failed = np.isnan(values)
        if not failed.any():
            return self.present, np.ones(len(self.measures), bool)
        of_runs, of_measures = np.zeros_like(self.present), np.zeros(len(self.measures), bool)
        of_runs[np.broadcast_to(runs, values.shape)[~failed]] = True
        of_measures[np.broadcast_to(measures, values.shape)[~failed]] = True
        return of_runs, of_measures


def without_infinity(values: Floats) -> Floats:
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def _tidied(measure: Measure, ignored_fields: Sequence[str]) -> Measure:
    name, unit, better, variant, judged, stem = measure
    if not name.isascii():
        name, stem = normalize("NFC", name), stem and normalize("NFC", stem)
    if ignored_fields:
        variant = tuple(field for field in variant if field[0] not in ignored_fields)
    lowered = name.lower()
    if "alloc" in lowered or "churn" in lowered:
        judged = judged and not _ALLOCATION_RATE.search(name)
    return Measure(name, _tidy_unit(unit), better, variant, judged, stem)


def _series_keys(measures: list[Measure], has_values: list[bool]) -> list[Identity]:
    """What measures have in common if they are one series. A failed run may lack its unit."""
    stemless = {(m.name, m.variant) for m in measures if not m.stem}
    unsure = {
        (m.stem, m.variant)
        for m in measures
        if m.stem and not stemless.isdisjoint([(m.name, m.variant), (m.stem, m.variant)])
    }
    names = [m.stem if m.stem and (m.stem, m.variant) not in unsure else m.name for m in measures]
    usual_units = (
        {} if all(has_values) else {(m.name, m.variant): m.unit for m in measures if m.unit}
    )
    keys = []
    for name, measure, is_measured in zip(names, measures, has_values, strict=True):
        unit = measure.unit or (None if is_measured else usual_units.get((name, measure.variant)))
        keys.append(Identity(name, measure.variant, parse_unit(unit).quantity))
    return keys


def _completed(keys: list[Identity]) -> list[Identity]:
    """A benchmark that names no package is its namesake that does, if there is just one."""
    fuller = defaultdict(set)
    for key in keys:
        if key.variant and key.variant[0][0] in _OFTEN_UNSTATED:
            fuller[key._replace(variant=key.variant[1:])].add(key)
    return [min(fuller[key]) if len(fuller.get(key, ())) == 1 else key for key in keys]
