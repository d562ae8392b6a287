"""Any file of rows as a table, and the one column in it that holds the values."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from qhat._text import listed, quoted
from qhat.tables._axes import Axes, find_axes
from qhat.tables._cells import looks_like_number, looks_like_time
from qhat.tables._delimited import parse_table
from qhat.tables._errors import Unreadable
from qhat.tables._json import documents, starts_like_json
from qhat.tables._layout import HEADINGS
from qhat.tables._records import tabulate
from qhat.tables._source import Source, Spelling, read_text
from qhat.tables._table import Column, Table


def load_table(source: Source, spelling: Spelling, headings: re.Pattern[str] = HEADINGS) -> Table:
    """Any file of rows as a table: delimited text, a line of numbers, JSON or JSON Lines."""
    notes: list[str] = []
    text = read_text(source, spelling.encoding, notes)
    table = table_of_text(text, spelling, headings)
    table.notes[:0] = notes
    return table


def table_of_text(text: str, spelling: Spelling, headings: re.Pattern[str] = HEADINGS) -> Table:
    if starts_like_json(text):
        return json_table(documents(text), spelling)
    cells = _numbers_on_one_line(text.strip(), spelling)
    return _bare_table([cells], spelling) if cells else parse_table(text, spelling, headings)


def measured_columns(table: Table, axes: Axes) -> list[Column]:
    return [column for column in table.columns if column.is_numeric and column not in axes]


def only_column(table: Table, axes: Axes | None = None) -> Column:
    if len(table.columns) == 1:
        return table.columns[0]
    measured = measured_columns(table, axes or find_axes(table))
    if len(measured) == 1:
        return measured[0]
    names = listed(quoted(column.name) for column in measured or table.columns)
    if measured:
        raise Unreadable(f"has several columns of numbers; choose among {names} with --column")
    raise Unreadable(f"has no column of numbers among {names}; see --column and --delimiter")


def _numbers_on_one_line(line: str, spelling: Spelling) -> list[str]:
    if "\n" in line or looks_like_time(line):
        return []
    if spelling.delimiter:
        separator = re.escape(spelling.delimiter) + " *"
    elif spelling.decimal == "," or (re.search(r"[\s;]", line) and not re.search(r",\s", line)):
        separator = r"[;\t] *| +"
    else:
        separator = r"[,;\t] *| +"
    cells = re.split(separator, line.rstrip(",;"))
    return cells if looks_like_number(cells[0]) else []


def json_table(found: list[tuple[int, Any]], spelling: Spelling) -> Table:
    line, items = found[0]
    if isinstance(items, dict):
        has_lists = len(found) == 1 and any(isinstance(value, list) for value in items.values())
        return _table_of_lists(items, spelling) if has_lists else tabulate(found, spelling)
    if len(found) > 1 or not isinstance(items, list):
        items = [item for _, item in found]
    if items and isinstance(items[0], dict):
        return tabulate([(line, item) for item in items], spelling)
    if not (items and isinstance(items[0], list)):
        return _bare_table([_cells(items)], replace(spelling, decimal="."))

    for place, row in enumerate(items, 1):
        if not isinstance(row, list) or len(row) != len(items[0]) or not row:
            raise Unreadable(f"item {place} should be a row of {len(items[0]) or 1} numbers")
    columns = [_cells(column) for column in zip(*items, strict=True)]
    table = _bare_table(columns, replace(spelling, decimal="."))
    table.is_matrix = not table.columns[0].is_dated
    return table


def _table_of_lists(document: dict[str, Any], spelling: Spelling) -> Table:
    """An object such as {"series": [1, 2, 3]}, whose longest lists are the columns."""
    lists = {key: value for key, value in document.items() if isinstance(value, list)}
    length = max(map(len, lists.values()))
    lists = {key: value for key, value in lists.items() if len(value) == length}
    table = _bare_table(list(map(_cells, lists.values())), replace(spelling, decimal="."))
    columns = [replace(column, name=key) for column, key in zip(table.columns, lists, strict=True)]
    return replace(table, columns=columns, has_header=True)


def _cells(items: Any) -> list[str]:
    return [
        str(item).replace("\0", " ") if type(item) in (int, float, str) else json.dumps(item)
        for item in items
    ]


def _bare_table(cells: list[list[str]], spelling: Spelling) -> Table:
    columns = [Column.of(str(place), own) for place, own in enumerate(cells, 1)]
    places = np.arange(1, len(cells[0]) + 1)
    return Table(columns=columns, lines=places, counts="item", spelling=spelling, has_header=False)
