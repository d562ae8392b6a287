"""The columns that put the rows in order: their time and their number."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qhat._patterns import regex
from qhat._types import Floats, Ints
from qhat.tables._table import Column, Table
from qhat.tables._times import unix_seconds

# Headings, as `Column.key` spells them.
TIME = regex(
    r"((commit|run|build|start|end|local|utc|unix|epoch|reading|interval) )?"
    r"(time ?stamp|date ?time|date|time|day|ts)( (utc|local|unix|epoch|iso))?"
    r"|(timestamp|ts|unix|epoch)( (s|ms|us|ns|seconds))?|unixtime|when|datum|zeit|fecha"
    r"|(created|started|finished|recorded|measured|committed|run)( at| on)|created"
    r"|last (changed|updated)|interval start"
)
_COUNTER = regex(
    r"(run|build|job|pipeline|row|sample)( (id|no|nr|num|number|index))?"
    r"|id|idx|index|no|nr|seq|sequence|order|step|iteration|year|week|i|t|x|unnamed 0|"
)
_TIME_OF_DAY = regex(r"\d\d?:\d\d(:\d\d)?([.,]\d+)? ?([ap]m)?[-+:\dZ ]*", re.IGNORECASE)
_YEAR_1973 = 1e8
_MAY_BE_A_DURATION = ("time", "run time", "build time")


class Axes(NamedTuple):
    """`time` is one column, two (the day and the time of day) or none.

    `label` names each row's place in the order without giving it, and is the caller's to find.
    """

    time: list[Column]
    counters: list[Column]
    label: Column | None

    def __contains__(self, column: object) -> bool:
        return column is self.label or column in self.time or column in self.counters


def find_axes(
    table: Table,
    *,
    time_column: str | None = None,
    label: Column | None = None,
    has_values: bool = False,
) -> Axes:
    """`has_values` says that the caller has already taken the columns of values out."""
    others = [column for column in table.columns if column is not label]
    if time_column:
        chosen = table.column(time_column, "--time-column")
        if chosen.is_numeric and not _counts_time(table, chosen):
            return Axes([], [chosen], label)
        time = _with_time_of_day(chosen, others)
    else:
        time = time_among(table, others)
    counters = [column for column in others if column not in time and _counts_rows(table, column)]
    counters.sort(key=lambda column: column.key in ("", "unnamed 0"))  # A data frame's index.
    is_all_there_is = not has_values and not any(
        (c.is_numeric or c.lists_numbers) and c not in (*time, *counters) for c in others
    )
    if is_all_there_is and counters:
        counters.remove(max(counters, key=others.index))
    elif is_all_there_is and time and time[0].key == "time" and time[0].is_numeric:
        time = []
    return Axes(time, counters, label)


def oldest_first(moments: Floats) -> Ints:
    """The order of the rows. Rows of one moment are reversed too if the file is newest first."""
    steps = np.diff(moments)
    rows = np.arange(len(moments))
    if np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0):
        rows = rows[::-1]
    return rows[np.argsort(moments[rows], kind="stable")]


def time_among(table: Table, columns: list[Column]) -> list[Column]:
    named = [column for column in columns if _is_named_time(column)]
    # A bare "time" is the likeliest to be a duration, so it comes last.
    named.sort(key=lambda column: ("commit" not in column.key, column.key.endswith("time")))
    unnamed = [column for column in columns if not column.is_numeric and column not in named]
    unnamed = [c for c in unnamed if not c.key.endswith(("version", "release"))]  # 2024.1.2
    for column in named + unnamed:
        if column.is_dated and not _is_time_of_day(column):
            return _with_time_of_day(column, columns)
    for column in named if table.has_header else columns[:1]:
        if column.is_numeric and _counts_time(table, column):
            return [column]
    for column in named:
        if column.sample and not column.is_numeric and not _is_time_of_day(column):
            return [column]  # Reading it will name the date that is not understood.
    return []


def _is_named_time(column: Column) -> bool:
    leaf = column.leaf
    return bool(TIME.fullmatch(column.key) or (leaf in ("timestamp", "date", "ts")))


def _with_time_of_day(day: Column, columns: list[Column]) -> list[Column]:
    if day.is_dated and not day.contains(":"):
        return [day, *[column for column in columns if _is_time_of_day(column)][:1]]
    return [day]


def _is_time_of_day(column: Column) -> bool:
    return bool(column.sample) and all(map(_TIME_OF_DAY.fullmatch, column.sample))


def _counts_time(table: Table, column: Column) -> bool:
    """Whether numbers are Unix times, days like 20240131 or a spreadsheet's day numbers."""
    start = replace(column, blocks=column.blocks[:1])  # That is enough.
    rows = sum(block.count("\0") + 1 for block in start.blocks)
    values = replace(table, lines=table.lines[:rows]).numbers(start)
    values = values[np.isfinite(values)]
    is_recent = (values >= _YEAR_1973) | ((values > 19_700_000) & (values < 21_000_000))
    is_day_number = (values > 20_000) & (values < 80_000)
    if not table.has_header:
        return bool(np.all(values > 1e9)) and _is_monotonic(values)
    is_plausible = bool(np.all(is_recent) or np.all(is_day_number))
    if column.key not in _MAY_BE_A_DURATION:
        return is_plausible
    seconds = unix_seconds(values)
    is_this_century = column.key == "time" and bool(np.all((seconds > 9e8) & (seconds < 4e9)))
    return is_this_century or (is_plausible and len(values) > 1 and _is_monotonic(values))


def _counts_rows(table: Table, column: Column) -> bool:
    is_time = TIME.fullmatch(column.key)
    is_unnamed_first = not table.has_header and column is table.columns[0]
    if not (is_time or is_unnamed_first or _COUNTER.fullmatch(column.key)):
        return False
    if not column.is_numeric:
        return False
    values = table.numbers(column)
    if not np.all(np.isfinite(values)):
        return False
    is_whole = bool(np.all(values == np.round(values)))
    if not (is_unnamed_first or column.key in (*_MAY_BE_A_DURATION, "t", "x", "build")):
        return is_whole or bool(is_time)
    steps = np.abs(np.diff(values))
    counts_each_row = is_whole and bool(np.all(steps == 1))
    # No measurement keeps to one direction for long.
    is_long = not is_unnamed_first and int(np.count_nonzero(steps)) >= 4
    return _is_monotonic(values) and (counts_each_row or is_long)


def _is_monotonic(values: Floats) -> bool:
    return bool(np.all(values[1:] >= values[:-1]) or np.all(values[1:] <= values[:-1]))
