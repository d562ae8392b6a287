"""The tables in a report: those of Markdown, and those that a program draws with bars and rules."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from qhat._patterns import regex
from qhat.tables._cells import looks_like_number
from qhat.tables._errors import Unreadable
from qhat.tables._source import Spelling
from qhat.tables._table import Column, Table

_BAR = regex(r"(?<!\\)[|│┃║]")
_RULE = regex(r"(?=.*[-=─━═])[-=+|: \u2500-\u257f]+")
_HEADING = regex(r"#+ +(?:\d+[.)] )?(.*)")
_EMPHASIS = regex(r"(\*\*|`)(.+?)\1")
_LINK = regex(r"\[([^\[\]]+)\]\([^()]*\)")
# As in "12 ms (best of 5)", or with a medal after it.
_REMARK = regex(r" (\(.*\)|[\u2600-\u2bff\ufe0f\U0001f300-\U0001faff]+)$")
_SUMMARY = regex(r"(totals?|sum|average|avg|mean|median):?", re.IGNORECASE)
_NOT_MEASURED = regex(r"[-\u2013\u2014]|n/a", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    section: str
    cells: list[str]


def ruled_tables(text: str, spelling: Spelling) -> Iterator[tuple[Table, list[str]]]:
    """Each table, with the heading above each of its rows. Those with one header are joined."""
    by_header: dict[tuple[str, ...], list[_Row]] = {}
    for header, *rows in _blocks(text):
        if looks_like_number(rows[0].cells[0]) and _SUMMARY.fullmatch(rows[-1].cells[0]):
            rows.pop()  # It sums up numbered rows.
        for row in rows:
            if len(row.cells) != len(header.cells):
                cause = f"expected {len(header.cells)} cells, found {len(row.cells)}"
                raise Unreadable(f"{cause}; is the file truncated?", row.line)
            if any(row.cells) and row.cells != header.cells:
                by_header.setdefault(tuple(header.cells), []).append(row)
    for names, rows in by_header.items():
        columns = [
            Column.of(name or "name", (row.cells[place] for row in rows))
            for place, name in enumerate(names)
        ]
        lines = np.array([row.line for row in rows])
        # As between commas, 1,234 is over a thousand unless other numbers show that it is not.
        table = Table(columns=columns, lines=lines, spelling=replace(spelling, delimiter=","))
        yield table, [row.section for row in rows]


def fenced_text(text: str) -> str:
    """The content of code blocks, on the same lines. All of the text if there are none."""
    parts = re.split(r"(?m)^```.*$", text)
    kept = (part if place % 2 else "\n" * part.count("\n") for place, part in enumerate(parts))
    return "".join(kept) if len(parts) > 1 else text


def _blocks(text: str) -> Iterator[list[_Row]]:
    """The stretches of lines with bars whose first is underlined."""
    section = ""
    lines = enumerate(map(str.strip, text.split("\n")), 1)
    for is_drawn, group in groupby(lines, lambda found: _is_drawn(found[1])):
        block = list(group)
        if not is_drawn:
            headings = [found[1] for _, line in block if (found := _HEADING.match(line))]
            section = _plain(headings[-1]) if headings else section
            continue
        rows = [_Row(n, section, _cells(line)) for n, line in block if not _RULE.fullmatch(line)]
        if len(rows) > 1 and rows[1].line > rows[0].line + 1:
            yield rows


def _is_drawn(line: str) -> bool:
    return bool(_BAR.search(line) or _RULE.fullmatch(line)) and not _HEADING.match(line)


def _cells(line: str) -> list[str]:
    cells = _BAR.split(line)
    return [_plain(cell) for cell in cells[not cells[0] : len(cells) - (not cells[-1])]]


def _plain(cell: str) -> str:
    cell = _LINK.sub(r"\1", _EMPHASIS.sub(r"\2", cell)).replace("\\|", "|").strip()
    number = _REMARK.sub("", cell).removeprefix("~")
    return number if looks_like_number(number) else "" if _NOT_MEASURED.fullmatch(cell) else cell
