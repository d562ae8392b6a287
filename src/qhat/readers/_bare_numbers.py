"""Columns of numbers, for the commands that take a bare series."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from qhat._text import quoted
from qhat._types import Floats
from qhat.readers.general_table import _headings, axes_with_commit
from qhat.tables import (
    SUMMARY,
    Axes,
    Column,
    Source,
    Spelling,
    Table,
    Unreadable,
    ambiguous_number,
    documents,
    find_layout,
    fitted_row,
    follow_lines,
    json_table,
    load_table,
    looks_like_number,
    looks_like_time,
    name_of,
    numbered_rows,
    oldest_first,
    only_column,
    parse_quantity,
    parse_table,
    reading,
    starts_like_json,
)

_Lines: TypeAlias = Iterator[tuple[int, str]]

_MOST_HEADING_LINES = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class Numbers:
    """A series, oldest first.

    Attributes:
        name: The column's heading, or else the file's name.
        values: Finite, of shape (n,), or (n, d) for several columns.
        notes: What was left out or assumed while reading.
    """

    name: str
    values: Floats
    notes: tuple[str, ...] = ()


def read_numbers(source: Source, *, columns: Sequence[str] = (), **table_options: Any) -> Numbers:
    """Read plain numbers, a table or a JSON array from a file, or from standard input for "-".

    `columns` are names or numbers from 1. Without any, a table must have one column of values.
    """
    spelling = Spelling(**table_options)
    name = name_of(source)
    with reading(name):
        table = load_table(source, spelling, _headings.OF_A_HEADER)
        if not len(table):
            return Numbers(name=name, values=np.empty(0), notes=tuple(table.notes))
        axes = axes_with_commit(table)
        chosen = [table.column(str(column), "--column") for column in columns]
        chosen = chosen or (table.columns if table.is_matrix else [only_column(table, axes)])
        values = np.column_stack([_finite_numbers(table, column) for column in chosen])
        if not table.is_matrix:
            values = _oldest_first(values, table, axes, chosen)
            _note_mixed_series(table)
    return Numbers(
        name=", ".join(column.name for column in chosen) if table.has_header else name,
        values=values[:, 0] if len(chosen) == 1 else values,
        notes=tuple(table.notes),
    )


def follow_numbers(
    source: Source, *, column: str | None = None, **table_options: Any
) -> Iterator[float]:
    """Yield each row's value as soon as its line arrives. The first row settles the layout."""
    spelling = Spelling(**table_options)
    with reading(name_of(source)):
        lines = enumerate(follow_lines(source, spelling.encoding), 1)
        start = _up_to_first_value(lines)
        if starts_like_json(start):
            yield from _follow_json(chain([(1, start)], lines), column, spelling)
        else:
            yield from _follow_table(start, lines, column, spelling)


def _follow_table(
    start: str, lines: _Lines, name: str | None, spelling: Spelling
) -> Iterator[float]:
    table = parse_table(start, spelling, _headings.OF_A_HEADER)
    if not len(table):
        return
    column = _followed_column(table, name)
    yield from _finite_numbers(table, column).tolist()

    layout = find_layout(start, spelling, _headings.OF_A_HEADER)
    is_named = column.name in layout.header
    place = layout.header.index(column.name) if is_named else int(column.name) - 1
    is_dated = table.columns[0].is_dated
    has_mark = column.contains(".") or column.contains(",")
    decimal = spelling.decimal or (table.decimal_mark(column) if has_mark else None)
    for number, line in lines:
        _, written = next(numbered_rows(line, layout.delimiter, number - 1), (number, []))
        cells = fitted_row(written, layout, number)
        if cells and not (is_dated and SUMMARY.fullmatch(cells[0])):
            decimal = decimal or _shown_decimal_mark(cells[place], number)
            yield _finite_number(cells[place], column, decimal or ".", number)


def _follow_json(lines: _Lines, name: str | None, spelling: Spelling) -> Iterator[float]:
    for number, line in lines:
        if not line.strip():
            continue
        try:
            table = json_table(documents(line), spelling)
            if len(table):
                column = _followed_column(table, name)
                name = column.name
                yield from _finite_numbers(table, column).tolist()
        except Unreadable as fault:
            raise Unreadable(str(fault), number + line.rstrip().count("\n")) from None


def _followed_column(table: Table, name: str | None) -> Column:
    return table.column(name, "--column") if name else only_column(table, axes_with_commit(table))


def _oldest_first(values: Floats, table: Table, axes: Axes, chosen: list[Column]) -> Floats:
    axis = next(iter(axes.time + axes.counters), None)
    if axis is None or axis in chosen:
        return values
    if axes.time:
        try:
            order = oldest_first(table.times(axes.time, alone=True).seconds)
        except Unreadable as fault:
            table.notes.append(f"kept the rows in the file's order, since {fault}")
            return values
    else:
        counts_down = np.all(np.diff(table.numbers(axis)) < 0)
        order = np.arange(len(values))[:: -1 if counts_down else 1]
    if np.any(np.diff(order) < 0):
        table.notes.append(f"put the rows in the order of {quoted(axis.name)}")
    return values[order]


def _note_mixed_series(table: Table) -> None:
    for column in table.columns:
        splits = _headings.NAME.fullmatch(column.key) or _headings.SETTING.fullmatch(column.key)
        if splits and not column.is_numeric and 1 < len(column.labels.texts) <= len(table) / 2:
            table.notes.append(
                f"the rows differ in {quoted(column.name)} but are read as one series; "
                "`qhat analyze` keeps them apart"
            )


def _finite_numbers(table: Table, column: Column) -> Floats:
    values = table.numbers(column)
    if not np.isfinite(values).all():
        row = int(np.argmin(np.isfinite(values)))
        raise table.fault(column, row, _not_finite(column.cell(row)))
    return values


def _not_finite(cell: str) -> str:
    is_empty = cell in ("", "missing")
    return "the value is missing" if is_empty else f"{quoted(cell)} is not a finite number"


def _up_to_first_value(lines: _Lines) -> str:
    start: list[str] = []
    for number, line in lines:
        start.append(line)
        if starts_like_json(line) or _has_a_value(line):
            break
        if line.strip() and number > _MOST_HEADING_LINES:
            raise Unreadable("there is no number so far", number)
    return "\n".join(start)


def _has_a_value(line: str) -> bool:
    first, *rest = line.split() or [""]
    cells = [first, *re.split(r'[\t,;|"]', line), *(rest if looks_like_time(first) else [])]
    return first.lower() == "nan" or (first != "#" and any(map(looks_like_number, cells)))


def _shown_decimal_mark(cell: str, line: int) -> str | None:
    """The decimal mark, once a cell shows it."""
    readings = {mark: parse_quantity(cell, mark) for mark in ".,"}
    if "," not in cell:
        return "." if "." in cell else None
    if all(readings.values()):
        raise Unreadable(ambiguous_number(cell), line)
    return "," if readings[","] else "."


def _finite_number(cell: str, column: Column, decimal: str, line: int) -> float:
    try:
        value = column.in_own_unit(cell, decimal)
    except ValueError as error:
        raise Unreadable(str(error), line) from None
    if not math.isfinite(value):
        raise Unreadable(_not_finite(cell), line)
    return value
