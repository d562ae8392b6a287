"""How text splits into cells, and where its titles, header and units are."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, pairwise, takewhile
from typing import TYPE_CHECKING, NamedTuple

from qhat._patterns import regex
from qhat._text import quoted
from qhat._units import is_known_unit
from qhat._words import words_of
from qhat.tables._axes import TIME
from qhat.tables._cells import looks_like_number, looks_like_time, says_nothing
from qhat.tables._errors import Unreadable
from qhat.tables._source import Spelling

if TYPE_CHECKING:
    from _csv import Reader

MAX_COLUMNS = 100_000
HEADINGS = regex(f"{TIME.pattern}|name|value|measurement")

_SAMPLE_LINES = 60
_SAMPLE_CHARACTERS = 2**23
_ENOUGH_CHARACTERS = 2**16
_FEWEST_LINES = 10
_SAMPLE_COLUMNS = 40

ONE_COLUMN = "\x1f"  # A delimiter that no text holds.

_BLOCK = 2**17
_PARTING_COMMA = r"(?<!\d),|,(?!\d{3}\b)"


class Layout(NamedTuple):
    """`header` and `units` are empty when absent. The data begin after line `last_heading`."""

    delimiter: str
    width: int
    header: list[str]
    units: list[str]
    last_heading: int
    title_lines: list[int]

    def start_in(self, text: str) -> int:
        """Where the data begin."""
        start = 0
        for _ in range(self.last_heading):
            start = text.find("\n", start) + 1 or len(text)
        return start

    def is_header(self, cells: list[str]) -> bool:
        """Whether a row repeats the header, perhaps with further columns."""
        return bool(self.header) and set(self.header) <= set(cells)

    def is_no_data(self, cells: list[str]) -> bool:
        """Whether trimmed cells are a blank row, a comment or the header once more."""
        if not any(cells) or cells == self.header:
            return True
        return cells[0].startswith("# " if len(cells) == self.width else "#")


class _Row(NamedTuple):
    line: int
    cells: list[str]
    after_gap: bool


def find_layout(text: str, spelling: Spelling, headings: re.Pattern[str]) -> Layout:
    start = _first_lines(text)
    delimiter = spelling.delimiter
    if declared := re.match(r'"?sep=([^"\n])"?(?=\n)', start):  # Excel's convention.
        delimiter, start = delimiter or declared[1], start[declared.end() :]
    delimiter = delimiter or _find_delimiter(start, spelling.decimal)
    rows = _sample_rows(start, delimiter)
    width = _usual_width(rows)
    if width > MAX_COLUMNS:
        raise Unreadable(f"has more columns than the limit of {MAX_COLUMNS:,}")

    place = _header_place(rows, width, headings)
    if place is None:
        titles = list(takewhile(lambda row: _is_title(row, width), rows))
        last_heading = titles[-1].line if titles else int(bool(declared))
        return Layout(delimiter, width, [], [], last_heading, _lines_of(titles))

    header, *below = rows[place : place + 2]
    names = [header.cells[0].removeprefix("# "), *header.cells[1:]]
    layout = Layout(delimiter, len(names), names, [], header.line, _lines_of(rows[:place]))
    if below and _is_row_of_units(below[0].cells):
        units = [cell.strip("()[]-:") for cell in below[0].cells]
        return layout._replace(units=units, last_heading=below[0].line)
    return layout


def _first_lines(text: str) -> str:
    """Any blank lines at the start and a sample of the next: fewer where they are long."""
    end = len(blank[0]) if (blank := re.match("\n+", text)) else 0
    for count in range(_SAMPLE_LINES):
        if count >= _FEWEST_LINES and end > _ENOUGH_CHARACTERS:
            break
        following = text.find("\n", end, _SAMPLE_CHARACTERS) + 1
        if not following:
            return text[: end if count and len(text) > _SAMPLE_CHARACTERS else _SAMPLE_CHARACTERS]
        end = following
    return text[:end]


def _header_place(rows: list[_Row], width: int, headings: re.Pattern[str]) -> int | None:
    """The row that best has words where the rows below it have numbers or dates."""
    measured = _measured_places(rows, width)
    merits = {}
    is_below_data = False
    # A preamble may be a wider table of its own.
    heads = takewhile(lambda row: len(row.cells) > width or not _is_datum(row.cells[0]), rows)
    for place, row in enumerate(heads):
        if _is_title(row, width):
            continue
        cells = [row.cells[column] for column in measured if column < len(row.cells)]
        words, data = len(set(filter(_is_word, cells))), sum(map(_is_datum, cells))
        known = sum(bool(headings.fullmatch(_key(cell))) for cell in row.cells[:_SAMPLE_COLUMNS])
        # Headings can be numbers too, as in "commit,10,100,1000".
        is_wordy = words >= max(data, 1) or not measured or (known > 0 and place == 0)
        is_wordy = is_wordy or _dates_head_numbers(cells, rows[-1].cells)
        if is_wordy and (known or row.after_gap or not is_below_data):
            # "Date,Hour,kWh" is mostly units, but a header all the same.
            has_time = any(TIME.fullmatch(_key(cell)) for cell in row.cells[:_SAMPLE_COLUMNS])
            merit = 0 if _is_row_of_units(row.cells) and not has_time else words
            is_set_off = row.after_gap and bool(measured)
            is_comment = row.cells[0].startswith("# ")
            merits[place] = (
                len(row.cells) == width,
                merit,
                not is_comment,
                has_time,
                known,
                is_set_off,
            )
        is_below_data = is_below_data or (data > words and len(row.cells) == width)
    if not merits:
        return None
    # Where the table grew, the first header is a part of the best.
    best = set(rows[max(merits, key=merits.__getitem__)].cells)
    return next(
        place for place in merits if best == set(rows[place].cells) or _is_part(rows[place], best)
    )


def _dates_head_numbers(cells: list[str], last_row: list[str]) -> bool:
    """As in a table with a column for each day."""
    is_dated = len(cells) > 1 and all(map(looks_like_time, cells))
    return is_dated and not any(map(looks_like_time, last_row[:_SAMPLE_COLUMNS]))


def _is_part(row: _Row, header: set[str]) -> bool:
    return len(row.cells) > 1 and all(row.cells) and set(row.cells) < header


def _measured_places(rows: list[_Row], width: int) -> list[int]:
    """Some of the columns that mostly hold numbers or dates."""
    later = [cells for cells in _later_rows(rows) if len(cells) == width]
    measured = []
    for place in sorted({*range(min(width, _SAMPLE_COLUMNS)), width - 1}):
        cells = [row[place] for row in later]
        data = sum(map(_is_datum, cells))
        if data and (3 * data >= len(cells) or 2 * data >= sum(map(_is_word, cells))):
            measured.append(place)
    return measured


def _is_title(row: _Row, width: int) -> bool:
    if row.cells[0].startswith("#") and len(row.cells) != width:
        return True
    return len(row.cells) == 1 < width and not _is_datum(row.cells[0])


def _lines_of(titles: list[_Row]) -> list[int]:
    return [row.line for row in titles if not row.cells[0].startswith("#")]


def _is_datum(cell: str) -> bool:
    return looks_like_number(cell) or looks_like_time(cell)


def _is_word(cell: str) -> bool:
    is_marker = says_nothing(cell) and cell.lower() not in ("error", "failed", "timeout")
    return any(map(str.isalpha, cell)) and not (is_marker or _is_datum(cell))


def _key(cell: str) -> str:
    return " ".join(words_of(cell))


def _is_row_of_units(cells: list[str]) -> bool:
    """Units, or the dashes that stand for none or underline a header."""
    filled = [cell for cell in cells[:_SAMPLE_COLUMNS] if cell.strip("-:")]
    if not filled:
        return len(cells) > 1 or cells[0].startswith("--")
    units = sum(is_known_unit(cell) or cell[0] + cell[-1] in ("()", "[]") for cell in filled)
    is_result = any(says_nothing(cell) or _is_datum(cell) for cell in filled)
    return 2 * units >= len(filled) and not is_result


def blocks_of_lines(text: str, start: int = 0, size: int = _BLOCK) -> Iterator[slice]:
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        yield slice(start, end)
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
    lines = chain.from_iterable(io.StringIO(text[block]) for block in blocks_of_lines(text))
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t", strict=True)


def _sample_rows(start: str, delimiter: str) -> list[_Row]:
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
                rows.append(_Row(line, cells, after_gap))
            after_gap = not any(cells)
    return rows


def _later_rows(rows: list[_Row]) -> list[list[str]]:
    """The cells of the rows that are past any titles."""
    uncommented = [row.cells for row in rows if not row.cells[0].startswith("# ")]
    return uncommented[-max(3, len(uncommented) // 2) :]


def _usual_width(rows: list[_Row]) -> int:
    widths = Counter(map(len, _later_rows(rows)))
    return max(widths, key=lambda width: (widths[width], width), default=1)


def _find_delimiter(start: str, decimal: str | None) -> str:
    """The delimiter that gives most rows one width. Commas, being decimal marks too, lose a tie."""
    agreeing = {delimiter: _agreeing_rows(start, delimiter) for delimiter in "\t;|,"}
    best = max(agreeing, key=agreeing.__getitem__)
    # Under a header without commas, those in 1,234 part no cells.
    header, _, rest = start.strip().partition("\n")
    only_groups_digits = best == "," and "," not in header and not re.search(_PARTING_COMMA, rest)
    if (not agreeing[best] or (only_groups_digits and "  " in start)) and _has_aligned_columns(
        start
    ):
        return " "
    if not agreeing[best]:
        return ONE_COLUMN
    return ONE_COLUMN if best == "," and _commas_are_inside_numbers(start, decimal) else best


def _agreeing_rows(start: str, delimiter: str) -> int:
    rows = _sample_rows(start, delimiter) if delimiter in start else []
    width = _usual_width(rows)
    return sum(len(row.cells) == width for row in rows) if width > 1 else 0


def _has_aligned_columns(start: str) -> bool:
    """Whether spaces separate cells, rather than thousands or a number from its unit."""
    lines = [line for line, *_ in _later_rows(_sample_rows(start, ONE_COLUMN))]
    numbers = [n for n in lines if looks_like_number(n) and not re.fullmatch(r"\d+ [\d .]+", n)]
    return 2 * len(numbers) < len(lines) and _agreeing_rows(start, " ") > 0


def _commas_are_inside_numbers(start: str, decimal: str | None) -> bool:
    """Whether lines such as 12,5 are one number each, not two."""
    rows = _sample_rows(start, ONE_COLUMN)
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
