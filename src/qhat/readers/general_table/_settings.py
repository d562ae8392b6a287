"""Which columns of unknown meaning were varied on purpose, so that their rows are not runs."""

import re

import numpy as np

from qhat.history import direction, unit_in_name
from qhat.readers.general_table import _headings
from qhat.readers.general_table._groups import Groups, grouped
from qhat.readers.general_table._ladders import (
    doubles,
    has_few_values,
    is_ladder,
    is_whole,
    numbers_repetitions,
)
from qhat.tables import LIST, Codes, Column

# Parameters come before results, and a very wide table need not be searched to its end.
_SEARCHED = 40
_FIGURES = re.compile(r"[-+\d\s.,%±()\[\]/]*\d[-+\d\s.,%±()\[\]/]*[^\W\d]{0,2}")


class Sweep:
    """Looks for the columns that tell apart the rows of one benchmark within a run."""

    def __init__(
        self, rows: int, commit: Column | None, moment: list[Column], known: list[Column]
    ) -> None:
        """A run is a `commit`, or else a `moment`. The `known` columns part its rows already."""
        self._rows, self._has_commit, self._has_run = rows, bool(commit), bool(commit or moment)
        self._has_moments = any(len(column.labels.texts) > 1 for column in moment)
        self._runs = grouped(rows, [commit] if commit else moment)
        self._series = grouped(rows, known)
        self._places = self._runs.split(self._series.codes)

    def settings_among(
        self, columns: list[Column], unlikely: list[Column], *, has_value: bool
    ) -> list[Column]:
        """The `unlikely` ones count only if they part the rows of run after run."""
        found: list[Column] = []
        numeric = sum(c.is_numeric and c not in unlikely for c in columns) + has_value
        columns = [c for c in columns[:_SEARCHED] + _texts(columns[_SEARCHED:]) if c.sample]
        columns = sorted((c for c in columns if not c.is_dated), key=unlikely.__contains__)
        for column in columns * 2:  # One setting may show only once another is known.
            if column in found:
                continue
            if column in unlikely:
                is_setting = self._splits(column) and self._recurs(column)
            elif column.is_numeric:
                is_setting = numeric > 1 and self._is_parameter(column, has_value, bool(found))
                numeric -= is_setting
            else:
                is_setting = self._is_kind(column)
            if is_setting:
                found.append(column)
                self._series, self._places = self._series.by(column), self._places.by(column)
        return found

    def _is_kind(self, column: Column) -> bool:
        is_named = bool(_headings.KIND.fullmatch(column.leaf))
        if is_named and self._returns(column):
            return True
        if column.name == LIST:
            return self._series.by(column).size > self._series.size
        if not self._splits(column):
            return self._takes_turns(column) or self._was_added(column)
        if self._runs.size > 1:
            return self._recurs(column)
        if is_named or _headings.PARAMETER.fullmatch(column.leaf):
            return True
        if has_few_values(column) and not column.is_inherited:
            return True
        return not (all(map(_FIGURES.fullmatch, column.sample)) or self._labels_runs(column))

    def _is_parameter(self, column: Column, has_value: bool, is_sweep: bool) -> bool:
        is_named = bool(_headings.PARAMETER.fullmatch(column.leaf))
        if direction(None if is_named else unit_in_name(column.name), column.name):
            is_amount = _headings.AMOUNT.fullmatch(column.key)
            return bool(is_amount) and self._splits(column) and is_ladder(column)
        if not self._splits(column):
            if is_named and self._was_added(column):
                return True
            if self._has_commit:
                return False
            if is_named:
                return self._takes_turns(column) or is_ladder(column)
            return doubles(column)
        if self._runs.size > 1 and not self._recurs(column):
            return False
        is_repeated = self._runs.size > 1 or has_few_values(column)
        if is_whole(column) and (is_named or has_value) and is_repeated:
            return True
        if is_named and (self._has_run or is_sweep) and is_whole(column):
            return True
        if not is_named and numbers_repetitions(column):
            return bool(_headings.NUMBERED_NAME.fullmatch(column.key)) and self._is_crossed(column)
        return self._is_crossed(column) or is_ladder(column, is_named=is_named)

    def _splits(self, column: Column) -> bool:
        """Whether most runs have rows that differ by this column alone."""
        if self._places.size == self._rows:
            return False
        before, after = self._by_run(self._places), self._by_run(self._places.by(column))
        return bool(2 * np.count_nonzero(after > before) >= self._runs.size)

    def _was_added(self, column: Column) -> bool:
        """Whether every run since some time has rows that differ by this column alone."""
        if self._places.size == self._rows or not self._recurs(column):
            return False
        is_split = self._by_run(self._places.by(column)) > self._by_run(self._places)
        at_an_end = is_split[-2:].all() or is_split[:2].all()
        return bool(at_an_end and np.count_nonzero(np.diff(is_split)) == 1)

    def _by_run(self, groups: Groups) -> np.ndarray:
        return np.bincount(self._runs.codes[groups.first_rows])

    def _recurs(self, column: Column) -> bool:
        return self._runs.by(column).size >= 2 * len(column.labels.texts)

    def _is_crossed(self, column: Column) -> bool:
        """Whether each value comes equally often with each of the others' combinations."""
        crossed = self._places.by(column)
        is_full = crossed.size == self._places.size * len(column.labels.texts)
        return is_full and self._places.size > 1 and not np.ptp(np.bincount(crossed.codes))

    def _returns(self, column: Column) -> bool:
        """Whether benchmarks go back to earlier values more than once."""
        earlier, later, _ = self._steps(column)
        firsts = self._series.by(column).size - self._series.size
        return bool(np.count_nonzero(earlier != later) - firsts > 1)

    def _takes_turns(self, column: Column) -> bool:
        """Whether benchmarks go through their values in one order, again and again.

        That is how settings look where each row has a time of its own, and nothing else.
        """
        if self._has_commit or not 1 < len(column.labels.texts) <= self._rows / 2:
            return False
        earlier, later, series = self._steps(column)
        moves, count = earlier != later, len(column.labels.texts)
        if moves.sum() < max(0.9 * np.isin(series, series[moves]).sum(), 3):
            return False
        # Values that follow one another by chance soon do so in every way.
        ways = len(np.unique(((series.astype(np.int64) * count + earlier) * count + later)[moves]))
        return bool(ways <= min(2 * self._series.by(column).size, 0.7 * moves.sum()))

    def _steps(self, column: Column) -> tuple[Codes, Codes, Codes]:
        """From each row to the next of its series: the two rows' codes, and the series."""
        order = np.argsort(self._series.codes, kind="stable")
        codes, series = column.labels.codes[order], self._series.codes[order]
        within = series[1:] == series[:-1]
        return codes[:-1][within], codes[1:][within], series[1:][within]

    def _labels_runs(self, column: Column) -> bool:
        """Texts such as "run 1" and "run 2", or sentences on what was changed."""
        stems = {re.sub(r"\d+", "", cell) for cell in column.sample}
        are_sentences = sum(cell.count(" ") for cell in column.sample) >= 2 * len(column.sample)
        is_id = column.leaf.endswith("id") and self._series.size > 1
        may_be_runs = self._has_moments or not self._has_run
        return is_id or (may_be_runs and (len(stems) == 1 or are_sentences))


def _texts(columns: list[Column]) -> list[Column]:
    return [column for column in columns if not column.is_numeric]
