"""CSV, TSV and columns of plain text as a table, also where a script added columns on the way."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, islice, pairwise
from typing import TypeAlias

import numpy as np

from qhat._patterns import regex
from qhat._text import listed
from qhat._types import Ints
from qhat.tables._cells import looks_like_time, parse_quantity, says_nothing
from qhat.tables._compiled import Split, in_threads, split_plain_rows
from qhat.tables._errors import Unreadable
from qhat.tables._layout import (
    HEADINGS,
    ONE_COLUMN,
    Layout,
    blocks_of_lines,
    find_layout,
    numbered_rows,
)
from qhat.tables._source import Spelling
from qhat.tables._table import Column, Table

SUMMARY = regex(r"((grand )?totals?|sum|summe|gesamt|average|mean|avg):?", re.IGNORECASE)

_BLOCK = 2**21
_WIDE = 3000  # columns
_BATCH_CELLS = 2**16
_FEWEST_ROWS_IN_A_BATCH = 64
# A first cell that sorts before this may begin a blank row or a comment.
_AFTER_COMMENT_MARK = "$"

_Rows: TypeAlias = list[tuple[int, list[str]]]

_ROWS_COMPARED = 200
# How unlike two columns are. Sizes count by their logarithm, but code can get faster by any factor.
_OTHER_KIND = 10.0
_OTHER_SIZE = 1.5
_OTHER_SPELLING = 0.5


class _WrongWidth(Unreadable):
    pass


def parse_table(text: str, spelling: Spelling, headings: re.Pattern[str] = HEADINGS) -> Table:
    """`headings` are the column names that show a row to be the header."""
    layout = find_layout(text, spelling, headings)
    if layout.delimiter == ONE_COLUMN:
        text = re.sub('(?m)^""$', "missing", text)  # An empty cell, as opposed to an empty line.
    notes = []
    if layout.title_lines:
        lines_above = listed(map(str, layout.title_lines))
        notes.append(f"skipped the text above the table (line {lines_above})")
    try:
        batches = list(_batches(text, layout))
    except _WrongWidth:
        if not (regrown := _regrown_rows(text, layout, notes)):
            raise
        layout, rows = regrown
        batches = list(_transposed(iter(rows), layout.width))

    columns = [
        Column(
            _nth(layout.header, place) or str(place + 1),
            _nth(layout.units, place) or None,
            [blocks[place] for blocks, _ in batches],
        )
        for place in range(layout.width)
    ]
    lines = np.concatenate([np.zeros(0, np.int64), *(lines for _, lines in batches)])
    if len(lines) > 1 and _ends_in_a_summary(columns):
        notes.append(f"skipped the summary row on line {lines[-1]}")
        lines = lines[:-1]
        for column in columns:
            column.blocks[-1:] = column.blocks[-1].rsplit("\0", 1)[:-1]
    return Table(
        columns=list(_without_padding(columns, layout)),
        lines=lines,
        spelling=replace(spelling, delimiter=layout.delimiter),
        has_header=bool(layout.header),
        may_hold_commas=('"' if layout.delimiter == "," else ",") in text,
        notes=notes,
    )


def fitted_row(cells: list[str], layout: Layout, line: int) -> list[str] | None:
    """A row at the table's width, or None for a blank row, a comment or a repeated header."""
    cells = [cell.strip() for cell in cells]
    if layout.is_no_data(cells):
        return None
    width = layout.width
    lacks_named_cells = any(layout.header[len(cells) :]) if layout.header else len(cells) < width
    if lacks_named_cells or any(cells[width:]):
        hint = "is the file truncated?" if lacks_named_cells else "see --delimiter and --decimal"
        raise _WrongWidth(f"expected {width} cells, found {len(cells)}; {hint}", line)
    return cells[:width] + [""] * (width - len(cells))


def _batches(text: str, layout: Layout) -> Iterator[tuple[list[str], Ints]]:
    """Some rows at a time, as a block of cells for each column, with the rows' lines."""

    def plain_rows(block: slice) -> Split | None:
        return split_plain_rows(text[block], layout.delimiter, layout.width, _nth(layout.header, 0))

    # Each block leaves a string for each column, so a wide table takes fewer and larger ones.
    size = _BLOCK * min(1 + layout.width // _WIDE, 4)
    blocks, line = list(blocks_of_lines(text, layout.start_in(text), size)), layout.last_heading
    for block, split in zip(blocks, in_threads(plain_rows, blocks, len(text)), strict=True):
        start = block.start
        if split:
            yield split.blocks, np.arange(line + 1, line + 1 + split.rows)
            start, line = start + split.characters, line + split.rows
        rest = text[start : block.stop]
        if '"' in rest:  # A quoted cell may go on past the block's end.
            yield from _transposed(_careful_rows(text[start:], layout, line), layout.width)
            return
        yield from _transposed(_careful_rows(rest, layout, line), layout.width)
        line += rest.count("\n")


def _careful_rows(text: str, layout: Layout, lines_before: int) -> Iterator[tuple[int, list[str]]]:
    width, first_heading = layout.width, _nth(layout.header, 0)
    for line, row in numbered_rows(text, layout.delimiter, lines_before):
        if len(row) != width or row[0] < _AFTER_COMMENT_MARK or row[0] == first_heading:
            row = fitted_row(row, layout, line) or []
        if row:
            yield line, row


def _transposed(
    rows: Iterator[tuple[int, list[str]]], width: int
) -> Iterator[tuple[list[str], Ints]]:
    while True:
        cells: list[str] = []
        lines = []
        for line, row in islice(rows, max(_BATCH_CELLS // width, _FEWEST_ROWS_IN_A_BATCH)):
            cells += row
            lines.append(line)
        if not lines:
            return
        yield ["\0".join(cells[place::width]) for place in range(width)], np.array(lines)


def _ends_in_a_summary(columns: list[Column]) -> bool:
    """Whether the last row begins with a label like Total, and no other row goes by that name."""
    for column in columns if len(columns) > 1 else ():
        cell = column.blocks[-1].rpartition("\0")[2]
        if cell.strip():
            is_label = SUMMARY.fullmatch(cell.strip())
            return bool(is_label) and sum(other == cell for other in column) == 1
    return False


def _without_padding(columns: list[Column], layout: Layout) -> Iterator[Column]:
    """All but the columns with neither heading nor cells, which a stray delimiter leaves."""
    for place, column in enumerate(columns):
        if not _nth(layout.header, place):
            column.key = "" if layout.header and place == 0 else f"column {column.name}"
            if layout.width > 1 and not any(block.strip("\0 ") for block in column.blocks):
                continue
        yield column


def _nth(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _regrown_rows(text: str, layout: Layout, notes: list[str]) -> tuple[Layout, _Rows] | None:
    """All rows at one width. None unless growth explains why their widths differ."""
    if not layout.header or layout.delimiter == " ":
        return None
    sections: list[tuple[list[str], _Rows]] = [(layout.header, [])]
    body = text[layout.start_in(text) :]
    for line, cells in numbered_rows(body, layout.delimiter, layout.last_heading):
        cells = [cell.strip() for cell in cells]
        if layout.is_header(cells):
            sections.append((cells, []))
        elif not layout.is_no_data(cells):
            sections[-1][1].append((line, cells))

    names = list(dict.fromkeys(name for header, _ in sections for name in header))
    rows = []
    for header, section in sections:
        if len(set(header)) < len(header) or not _has_grown(section, len(header), notes):
            return None
        for line, cells in section:
            by_name = dict(zip(header, cells, strict=False))
            rows.append((line, [by_name.get(name, "") for name in names]))
    return layout._replace(width=len(names), header=names), rows


def _has_grown(rows: _Rows, width: int, notes: list[str]) -> bool:
    """Whether rows only ever get wider, at their end, and the header fits some of them."""
    stretches = [list(group) for _, group in groupby(rows, lambda row: len(row[1]))]
    widths = [len(stretch[0][1]) for stretch in stretches]
    if widths != sorted(widths) or (rows and width not in widths):
        return False
    for older, newer in pairwise(stretches):
        line = newer[0][0]
        if not _grew_at_the_end(older[-_ROWS_COMPARED:], newer[:_ROWS_COMPARED]):
            raise Unreadable(
                f"rows have {len(newer[0][1])} cells from here on, and the new ones do not seem to "
                "be the last; put a header for these rows above them, or see --decimal",
                line,
            )
        if len(older[0][1]) == width:
            notes.append(f"left out the cells that have no heading, from line {line} on")
    return True


def _grew_at_the_end(older: _Rows, newer: _Rows) -> bool:
    """Whether the old columns go on better in their places than shifted by the new ones."""
    before, after = (
        list(zip(*(cells for _, cells in rows), strict=True)) for rows in (older, newer)
    )
    added = len(after) - len(before)
    gain = 0.0
    for place in reversed(range(len(before))):
        gain += _unlikeness(before[place], after[place])
        gain -= _unlikeness(before[place], after[place + added])
        if gain > 0:
            return False
    # Decimal commas turn 10.4 into the two cells 10 and 4.
    return not (
        _have_points(before[-1]) and all(map(str.isdecimal, after[len(before) - 1] + after[-1]))
    )


def _unlikeness(one: tuple[str, ...], other: tuple[str, ...]) -> float:
    (kind, size), (other_kind, other_size) = _kind_and_size(one), _kind_and_size(other)
    if kind != other_kind:
        return _OTHER_KIND if kind and other_kind else _OTHER_KIND / 2
    is_respelt = _have_points(one) != _have_points(other)
    return min(abs(size - other_size), _OTHER_SIZE) + _OTHER_SPELLING * is_respelt


def _kind_and_size(cells: tuple[str, ...]) -> tuple[str, float]:
    """What the cells hold, and the logarithm of their usual value or length."""
    said = [cell for cell in cells if not says_nothing(cell)]
    if not said:
        return "", 0.0
    quantities = (parse_quantity(cell, ".") or parse_quantity(cell, ",") for cell in said)
    numbers = [abs(quantity[0]) for quantity in quantities if quantity]
    if 2 * len(numbers) > len(said):
        return "number", math.log(min(max(float(np.median(numbers)), 1e-300), 1e300))
    return "time" if looks_like_time(said[0]) else "text", math.log(np.median(list(map(len, said))))


def _have_points(cells: tuple[str, ...]) -> bool:
    return 2 * sum("." in cell for cell in cells) > len(cells)
