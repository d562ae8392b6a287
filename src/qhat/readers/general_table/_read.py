"""Benchmark results in a table: wide (a column for each metric), long (named rows), or both."""

from collections import Counter

import numpy as np

from qhat._text import quoted
from qhat._types import Floats
from qhat.history import Results
from qhat.readers._options import Options
from qhat.readers.general_table._certainty import check_is_results
from qhat.readers.general_table._measures import Measures
from qhat.readers.general_table._outcomes import find_outcomes
from qhat.readers.general_table._roles import Roles, find_roles
from qhat.readers.general_table._runs import find_runs
from qhat.readers.general_table._samples import find_samples
from qhat.readers.general_table._shapes import with_durations, with_runs_as_rows
from qhat.tables import Codes, Column, Table, UnknownFormat, Unreadable


def read(table: Table, options: Options) -> Results:
    if not len(table):
        raise UnknownFormat("is in no known format, or is a table without rows")
    if not (options.time_column or options.commit_column):
        table = with_runs_as_rows(table)
    table = with_durations(table)
    roles = find_roles(table, options)
    check_is_results(table, roles)
    for name, count in Counter(column.name for column in roles.metrics).items():
        if count > 1:
            raise Unreadable(f"two columns are named {quoted(name)}; rename one")

    runs = find_runs(table, roles)
    results = Results(is_history=runs.are_many)
    results.runs, results.notes, results.format = runs.records, table.notes, "table"
    _Filling(table, roles, runs.places, results).fill()
    return results


class _Filling:
    """Hands a table's values to `results`, each with its run and its measure."""

    def __init__(self, table: Table, roles: Roles, run_numbers: Codes, results: Results) -> None:
        self._table, self._roles, self._run_numbers, self._results = (
            table,
            roles,
            run_numbers,
            results,
        )
        self._samples = find_samples(table, roles)
        self._measures = Measures(table, roles)
        self._values = table.matrix(roles.metrics)
        self._outcomes = find_outcomes(table, roles, self._measures, self._values)

    def fill(self) -> None:
        if not self._samples and self._fill_grid(self._values):
            return
        filled = 0
        for place, metric in enumerate(self._roles.metrics):
            own = self._values[place]
            rows, kinds = self._measured_rows(place), self._measures.kinds_of(metric)
            codes = kinds.codes[rows]
            numbers = np.zeros(kinds.size, np.int32)
            used = np.flatnonzero(np.bincount(codes))
            numbers[used] = self._numbers(metric, kinds.first_rows[used])
            self._results.add_many(self._run_numbers[rows], numbers[codes], own[rows])
            if samples := self._samples.get(metric):
                lists = (samples[row] for row in np.arange(len(own))[rows].tolist())
                self._results.repetitions |= {p: one for p, one in enumerate(lists, filled) if one}
            filled += len(codes)

    def _fill_grid(self, values: Floats) -> bool:
        """Where each run has each measure once, the values need no numbers of their own."""
        kinds, runs, metrics = self._measures.kinds, len(self._results.runs), self._roles.metrics
        if kinds.size * runs != len(self._table) or not metrics:
            return False
        if any(self._measures.kinds_of(metric) is not kinds for metric in metrics):
            return False
        for place in np.flatnonzero(np.isnan(values).any(axis=1)).tolist():
            if not isinstance(self._measured_rows(place), slice):
                return False
        places = self._run_numbers * kinds.size + kinds.codes
        if np.any(places[1:] <= places[:-1]):
            if np.bincount(places).max() > 1:
                return False
            for own in values:
                own[places] = own.copy()
        by_measure = values.reshape(len(metrics), runs, kinds.size).transpose(0, 2, 1)
        numbers = [number for m in metrics for number in self._numbers(m, kinds.first_rows)]
        grid = np.ascontiguousarray(by_measure).reshape(-1, runs)
        self._results.add_grid(np.array(numbers), grid)
        return True

    def _measured_rows(self, place: int) -> Codes | slice:
        """An empty cell was not measured, unless the row exists only for that metric."""
        roles, metric, values = self._roles, self._roles.metrics[place], self._values[place]
        failed, skipped = (mask[place] for mask in self._outcomes)
        if not metric.is_inherited and not np.isnan(values).any():
            return slice(None)
        is_measured = self._table.filled(metric)
        if roles.names and metric is roles.value:
            is_measured |= np.any(list(map(self._table.filled, roles.names)), axis=0)
        elif failed.any():  # A benchmark fails in those metrics that it has at other times.
            codes = self._measures.kinds.codes
            is_own = np.isin(codes, codes[is_measured])
            if place == 0:  # Or, having none, in the first.
                is_own |= ~np.isin(codes, codes[~np.isnan(self._values).all(axis=0)])
            is_measured |= failed & is_own
        is_measured &= ~skipped
        if metric.is_inherited:
            is_first = np.zeros(len(values), bool)
            is_first[self._measures.kinds_of(metric).split(self._run_numbers).first_rows] = True
            is_measured &= is_first
        return slice(None) if is_measured.all() else np.flatnonzero(is_measured)

    def _numbers(self, metric: Column, rows: Codes) -> list[int]:
        return list(map(self._results.number, self._measures.of(metric, rows)))
