"""Splitting text into rows of cells, and finding the delimiter to do it with."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise, takewhile
from typing import TYPE_CHECKING, NamedTuple

from qhat._text import quoted
from qhat.tables._cells import looks_like_number, says_nothing
from qhat.tables._errors import Unreadable

if TYPE_CHECKING:
    from _csv import Reader

ONE_COLUMN = "\x1f"  # A delimiter that no text holds.

_BLOCK = 2**17


class Row(NamedTuple):
    line: int
    cells: list[str]
    after_gap: bool


def blocks_of_lines(text: str, start: int = 0, size: int = _BLOCK) -> Iterator[str]:
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        yield text[start:end]
        start = end


def numbered_rows(text: str, delimiter: str, lines_before: int) -> Iterator[tuple[int, list[str]]]:
    """Each row with the line on which it ends."""
    line = lines_before
    reader = _split_rows(text, delimiter)
    try:
        for cells in reader:
            line = lines_before + reader.line_num
            yield line, cells
    except csv.Error as error:
        raise Unreadable(_explained(error), line + 1) from None


def _explained(error: csv.Error) -> str:
    if "field limit" in str(error):
        return f"a cell is longer than the limit of {csv.field_size_limit():,} characters"
    if "end of data" in str(error):
        return "a quote is never closed; is the file truncated?"
    return f"a quote is out of place ({error})"


def _split_rows(text: str, delimiter: str) -> "Reader":
    # Spaces after a closing quote are harmless, but the strict parser would stop at them.
    if delimiter != " " and '" ' in text:
        mark = re.escape(delimiter)
        text = re.sub(rf'(?m)((?:^|{mark}) ?"[^"\n]*") +(?={mark}|$)', r"\1", text)
    lines = chain.from_iterable(map(io.StringIO, blocks_of_lines(text)))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True)


def sample_rows(start: str, delimiter: str) -> list[Row]:
    """The rows at the start of a file that are not blank, their cells trimmed."""
    rows = []
    blank_lines = len(start) - len(start.lstrip("\n"))
    after_gap = False
    # A fault here is the sample's cut or a wrong delimiter. Reading the whole will name real ones.
    with suppress(Unreadable):
        for line, written in numbered_rows(start[blank_lines:], delimiter, blank_lines):
            cells = list(map(str.strip, written))
            if delimiter == " " and cells and not cells[-1]:
                cells.pop()
            if any(cells):
                rows.append(Row(line, cells, after_gap))
            after_gap = not any(cells)
    return rows


def later_rows(rows: list[Row]) -> list[list[str]]:
    """The cells of the rows that are past any titles."""
    uncommented = [row.cells for row in rows if not row.cells[0].startswith("# ")]
    return uncommented[-max(3, len(uncommented) // 2) :]


def usual_width(rows: list[Row]) -> int:
    widths = Counter(map(len, later_rows(rows)))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def find_delimiter(start: str, decimal: str | None) -> str:
    """The delimiter that gives most rows one width. Commas, being decimal marks too, lose a tie."""
    agreeing = {delimiter: _agreeing_rows(start, delimiter) for delimiter in "\t;|,"}
    best = max(agreeing, key=agreeing.__getitem__)
    if not agreeing[best]:
        return " " if _has_aligned_columns(start) else ONE_COLUMN
    return ONE_COLUMN if best == "," and _commas_are_inside_numbers(start, decimal) else best


def _agreeing_rows(start: str, delimiter: str) -> int:
    rows = sample_rows(start, delimiter) if delimiter in start else []
    width = usual_width(rows)
    return sum(len(row.cells) == width for row in rows) if width > 1 else 0


def _has_aligned_columns(start: str) -> bool:
    """Whether spaces separate cells, rather than thousands or a number from its unit."""
    lines = [line for line, *_ in later_rows(sample_rows(start, ONE_COLUMN))]
    numbers = [n for n in lines if looks_like_number(n) and not re.fullmatch(r"\d+ [\d .]+", n)]
    return 2 * len(numbers) < len(lines) and _agreeing_rows(start, " ") > 0


def _commas_are_inside_numbers(start: str, decimal: str | None) -> bool:
    """Whether lines such as 12,5 are one number each, not two."""
    rows = sample_rows(start, ONE_COLUMN)
    headings = list(takewhile(lambda row: not looks_like_number(row.cells[0]), rows))
    lines = [row.cells[0] for row in rows[len(headings) :]]
    if not lines or not all(looks_like_number(line) or says_nothing(line) for line in lines):
        return False
    if decimal == ",":
        return True
    if headings:
        return "," not in headings[-1].cells[0]
    if decimal or not all("," in line for line in lines):
        return True
    firsts = [line.partition(",")[0] for line in lines]
    counts = len(firsts) > 2 and all(first.isdecimal() for first in firsts)
    if counts and all(float(b) == float(a) + 1 for a, b in pairwise(firsts)):
        return False
    raise Unreadable(
        f"{quoted(lines[0])} may be one number or two; say which with --decimal or --delimiter ,",
        rows[0].line,
    )
