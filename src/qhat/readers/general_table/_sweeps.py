"""Parameter sweeps: the columns that were varied on purpose, so that their rows are not runs."""

import re
from itertools import pairwise, takewhile

import numpy as np

from qhat._patterns import regex
from qhat._units import parse_unit
from qhat.history import direction, unit_in_name
from qhat.readers.general_table import _headings
from qhat.tables import LIST, Codes, Column, Groups, Table, grouped, parse_quantity

# Parameters come before results, and a very wide table need not be searched to its end.
_SEARCHED = 40
_FIGURES = regex(r"[-+\d\s.,%±()\[\]/]*\d[-+\d\s.,%±()\[\]/]*[^\W\d]{0,2}")
_ABBREVIATED = regex(r"\d+[kKMG]")
_ON_AND_OFF = {"true", "false"}, {"on", "off"}, {"yes", "no"}, {"enabled", "disabled"}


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
        self, columns: list[Column], unlikely: list[Column], results: int, *, has_value: bool
    ) -> list[Column]:
        """The `unlikely` ones count only if they part the rows of run after run.

        `results` is how many columns of results there are besides `columns`.
        """
        found: list[Column] = []
        numeric = sum(c.is_numeric and c not in unlikely for c in columns) + results
        columns = [c for c in columns[:_SEARCHED] + _texts(columns[_SEARCHED:]) if c.sample]
        columns = sorted((c for c in columns if not c.is_dated), key=unlikely.__contains__)
        leading = list(takewhile(lambda column: not _is_result(column), columns))
        inputs = leading if len(leading) < len(columns) else []
        for column in columns * 2:  # One setting may show only once another is known.
            if column in found:
                continue
            if column in unlikely:
                is_setting = self._splits(column) and self._recurs(column)
            elif column.is_numeric:
                is_setting = numeric > 1 and (
                    self._is_parameter(column, has_value, bool(found))
                    or (column in inputs and self._is_swept(column))
                    or (_may_be_labels(column) and self._is_kind(column))
                )
                numeric -= is_setting
            else:
                is_setting = self._is_kind(column)
            if is_setting:
                found.append(column)
                self._series, self._places = self._series.by(column), self._places.by(column)
        # Last, since a flag may merely follow from another setting.
        return found + [c for c in columns if c not in found and self._is_switch(c)]

    def _is_switch(self, column: Column) -> bool:
        """Whether it is a flag that was tried both on and off, if only in some runs."""
        is_named = bool(_headings.SWITCH.fullmatch(column.leaf))
        if (column.is_numeric and not is_named) or _headings.VERDICT.fullmatch(column.leaf):
            return False
        texts, codes = column.labels
        if {text.lower() for text in texts if text} not in (*_ON_AND_OFF, {"0", "1"}):
            return False
        if is_named and self._returns(column):
            return True
        is_stated = np.array(list(map(bool, texts)))[codes]
        firsts = self._places.by(column).first_rows
        both = np.bincount(self._places.codes[firsts[is_stated[firsts]]]) > 1
        repeated = np.bincount(self._places.codes[is_stated]) > 1
        # What differs in few of the repeated measurements happened to them by chance.
        return bool(both.any() and (is_named or 2 * both.sum() >= repeated.sum()))

    def _is_kind(self, column: Column) -> bool:
        is_named = bool(_headings.KIND.fullmatch(column.leaf))
        if is_named and (self._returns(column) or self._splits(column)):
            return True
        if is_named and not (
            self._has_commit or has_few_values(column) or self._labels_runs(column)
        ):
            return True  # One thing after another was tried, each at its own time.
        if column.name == LIST:
            return self._series.by(column).size > self._series.size
        if not self._splits(column):
            return self._takes_turns(column) or self._was_added(column)
        if self._runs.size > 1:
            return self._recurs(column)
        if _headings.PARAMETER.fullmatch(column.leaf):
            return True
        if has_few_values(column) and not column.is_inherited:
            return True
        return not (all(map(_FIGURES.fullmatch, column.sample)) or self._labels_runs(column))

    def _is_parameter(self, column: Column, has_value: bool, is_sweep: bool) -> bool:
        is_named = bool(_headings.PARAMETER.fullmatch(column.leaf))
        if direction(None if is_named else unit_in_name(column.name), column.name):
            if _headings.AMOUNT.fullmatch(column.key):
                return self._splits(column) and rises_in_steps(column)
            # No measurement comes out at the same far-apart values in every run.
            is_recurring = self._runs.size > 1 and self._splits(column) and self._is_crossed(column)
            return is_recurring and 0 < 2 * min(values := _values(column)) <= max(values)
        if not self._splits(column):
            if is_named and self._was_added(column):
                return True
            if self._has_commit:
                return False
            if is_named:
                return self._takes_turns(column) or rises_in_steps(column)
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
        return self._is_crossed(column) or rises_in_steps(column, is_named=is_named)

    def _is_swept(self, column: Column) -> bool:
        """Whether the rows of each run climb through a wide range, in whatever steps."""
        if not self._splits(column) or numbers_repetitions(column):
            return False
        values = _values(column)
        is_rising = all(smaller < larger for smaller, larger in pairwise(values))
        is_wide = 0 <= 4 * values[0] <= values[-1]
        if self._runs.size > 1:
            return is_rising and self._recurs(column)
        return is_rising and is_wide and len(values) > 2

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
        """Texts such as "run 1" and "run 2", or on what was changed."""
        stems = {re.sub(r"\d+", "", cell) for cell in column.sample}
        is_change = bool(_headings.CHANGE.fullmatch(column.leaf))
        is_id = column.leaf.endswith("id") and self._series.size > 1
        may_be_runs = self._has_moments or not self._has_run
        return is_id or (may_be_runs and (len(stems) == 1 or is_change))


def _is_result(column: Column) -> bool:
    unit = unit_in_name(column.name) or (parse_quantity(column.sample[0], ".") or (0, None))[1]
    return column.is_numeric and bool(direction(unit, column.name))


def _may_be_labels(column: Column) -> bool:
    """As "4K" and "1M" are, for the size of an input."""
    is_short = any(map(_ABBREVIATED.fullmatch, column.sample))
    return is_short and is_whole(column) and not _is_result(column)


def _texts(columns: list[Column]) -> list[Column]:
    return [column for column in columns if not column.is_numeric]


def is_part_of_a_sweep(counter: Column, table: Table) -> bool:
    """Whether numbers that keep to one direction are sizes, or the times that sizes took."""
    if not counter.key.endswith("time"):
        return doubles(counter)
    before = table.columns[: table.columns.index(counter)]
    sizes = [c for c in before if c.is_numeric and _headings.PARAMETER.fullmatch(c.leaf)]
    return any(rises_in_steps(column, is_named=True) for column in sizes)


def is_whole(column: Column) -> bool:
    return all(cell.isdecimal() or _ABBREVIATED.fullmatch(cell) for cell in column.sample)


def has_few_values(column: Column) -> bool:
    texts, codes = column.labels
    return len(texts) <= len(codes) / 2


def _values(column: Column) -> list[float]:
    """The distinct values, in order of appearance."""
    quantities = (parse_quantity(text, ".") or (np.nan, None) for text in column.labels.texts)
    return [value * parse_unit(unit).size for value, unit in quantities]


def numbers_repetitions(column: Column) -> bool:
    values = _values(column)
    return values[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(values))


def doubles(column: Column) -> bool:
    """Whether the values grow or shrink by one whole factor, which no measurement does."""
    start = [float(cell) for cell in column.sample if cell.isdecimal()]
    if not start or min(start) <= 0 or any(value % min(start) for value in start):
        return False
    values = sorted(_values(column))
    is_evenly_used = not np.ptp(np.bincount(column.labels.codes))
    if len(values) < 5 or not (is_evenly_used and all(value > 0 for value in values)):
        return False
    return {larger / smaller for smaller, larger in pairwise(values)} in ({2}, {4}, {8}, {10})


def rises_in_steps(column: Column, *, is_named: bool = False) -> bool:
    """Whether the values rise in steps that someone chose: round, doubling or even."""
    if doubles(column):
        return True
    values = np.array(_values(column))
    if not (len(values) > 1 and np.isfinite(values).all() and values[0] > 0):
        return False
    steps = np.diff(values)
    is_evenly_used = is_named or not np.ptp(np.bincount(column.labels.codes))
    if len(values) < (3 if is_named else 4) or not is_evenly_used or np.any(steps <= 0):
        return False
    is_round = all(float(f"{v:.2g}") == v or v % 64 == 0 for v in values.tolist())
    is_regular = not np.ptp(steps) or not np.ptp(values[1:] / values[:-1])
    is_wide = bool(values[-1] >= 4 * values[0])
    return is_wide or is_regular if is_named else is_wide and is_round
