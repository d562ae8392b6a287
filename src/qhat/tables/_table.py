"""A table of text cells, whatever it came from: its columns as labels, numbers or times."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count, islice
from typing import Any, NamedTuple, TypeAlias
from unicodedata import normalize

import numpy as np

from qhat._patterns import regex
from qhat._text import listed, quoted
from qhat._types import Floats, Ints
from qhat._units import converted, parse_unit
from qhat._words import words_of
from qhat.tables._cells import looks_like_number, looks_like_time, parse_quantity, says_nothing
from qhat.tables._compiled import label_cells, read_plain_numbers
from qhat.tables._errors import Unreadable
from qhat.tables._source import Spelling
from qhat.tables._times import BadTime, Times, parse_times

Codes: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.signedinteger[Any]]]

_SAMPLE = 9
_LIST = regex(r"\[ *[-\d]")
_PLAIN_START = regex(rf"(\d+(\.\d+)?\0){{{_SAMPLE}}}", re.ASCII)


_ALL = slice(None)


class Labels(NamedTuple):
    """A column as its distinct texts, in order of appearance, and each row's place among them."""

    texts: list[str]
    codes: Codes


@dataclass(eq=False)
class Column:
    """Cells are kept joined by NULs, in blocks: a tenth of the memory of one string for each.

    Attributes:
        is_inherited: The cells come from a record that lists the rows, and repeat for each.
        units: Each row's unit, where they do not all convert into one.
    """

    name: str
    unit: str | None = None
    blocks: list[str] = field(default_factory=list)
    is_inherited: bool = False
    units: "Column | None" = None

    def __post_init__(self) -> None:
        self.key = " ".join(words_of(self.name))  # The name, whatever its case and punctuation.

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> "Column":
        return cls(name, blocks=["\0".join(cells)])

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split("\0") for block in self.blocks)

    def cell(self, row: int) -> str:
        return next(islice(self, row, None)).strip()

    def text(self, row: int) -> str:
        return self.labels.texts[int(self.labels.codes[row])]

    def contains(self, text: str) -> bool:
        return any(text in block for block in self.blocks)

    def matches(self, pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.search, self.blocks))

    def in_own_unit(self, cell: str, decimal: str) -> float:
        """A cell's number, converted if the cell names a unit. Raises ValueError with the cause."""
        quantity = parse_quantity(cell, decimal)
        if quantity is None:
            hint = f" if {decimal!r} is the decimal mark; see --decimal" * looks_like_number(cell)
            raise ValueError(f"{quoted(cell)} is not a number{hint}")
        value, unit = quantity
        self.unit = self.unit or unit
        if unit in (None, self.unit):
            return value
        if parse_unit(unit).quantity != parse_unit(self.unit).quantity:
            raise ValueError(f"{quoted(cell)} cannot be converted to {self.unit}")
        return converted(value, unit, self.unit)

    @property
    def parent(self) -> str:
        """The name of the object that holds a nested field."""
        return self.name.rpartition(".")[0]

    @property
    def leaf(self) -> str:
        """The key of a nested field's own name: "branch" for "attributes.branch"."""
        return " ".join(words_of(self.name.rpartition(".")[2])) if "." in self.name else self.key

    @cached_property
    def sample(self) -> list[str]:
        """The first few cells that say something."""
        cells = (match[0] for block in self.blocks for match in re.finditer("[^\0]+", block))
        return list(islice((cell.strip() for cell in cells if not says_nothing(cell)), _SAMPLE))

    @cached_property
    def is_numeric(self) -> bool:
        if self.blocks and _PLAIN_START.match(self.blocks[0]):
            return True
        return 2 * sum(map(looks_like_number, self.sample)) >= max(len(self.sample), 1)

    @property
    def lists_numbers(self) -> bool:
        return not self.is_numeric and bool(self.sample) and all(map(_LIST.match, self.sample))

    @cached_property
    def is_dated(self) -> bool:
        return 2 * sum(map(looks_like_time, self.sample)) > len(self.sample)

    @cached_property
    def labels(self) -> Labels:
        as_written, codes = label_cells(self.blocks) or _numbered(self)
        tidy, merged = _numbered(normalize("NFC", text.strip()) for text in as_written)
        return Labels(tidy, codes if len(tidy) == len(merged) else merged[codes])


def _numbered(cells: Iterable[str]) -> Labels:
    places: dict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(places.__getitem__, cells), np.int32)
    return Labels(list(places), codes)


def _cell_pattern(number: str) -> re.Pattern[str]:
    return regex(rf"(?<![^\0])[-+( \u2212]?(?:{number})(?![\d.,:/])")


def _proof_of(mark: str, other: str) -> re.Pattern[str]:
    """Matches a cell in which only `mark` can be the decimal mark."""
    return _cell_pattern(
        rf"\d*[{mark}](\d\d?|\d{{4,}})|(0|\d{{4,}})[{mark}]\d+"
        rf"|\d+([{other} \xa0\u202f']\d{{3}})+[{mark}]\d+|\d+([{other}]\d{{3}}){{2,}}"
    )


_PROOFS = {".": _proof_of(".", ","), ",": _proof_of(",", ".")}
_HUNDREDS = _cell_pattern(r"\d{3}")


@dataclass(eq=False, kw_only=True)
class Table:
    """Columns of equal length.

    Attributes:
        lines: The line on which each row ends.
        counts: What the rows are, such as "item", if `lines` has their numbers instead.
        may_hold_commas: False if it is known that no cell does.
        is_matrix: The columns are the dimensions of one series.
    """

    columns: list[Column]
    lines: Ints
    spelling: Spelling
    has_header: bool = True
    counts: str | None = None
    may_hold_commas: bool = True
    is_matrix: bool = False
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def fault(self, column: Column, row: int, cause: str) -> Unreadable:
        place = f"in column {quoted(column.name)}, " if len(self.columns) > 1 else ""
        if self.counts:
            return Unreadable(f"{self.counts} {self.lines[row]}: {place}{cause}")
        return Unreadable(place + cause, int(self.lines[row]))

    def named(self, name: str) -> list[Column]:
        exact = [column for column in self.columns if column.name == name]
        key = " ".join(words_of(name))
        alike = [column for column in self.columns if key and column.key == key]
        return exact or alike or [c for c in self.columns if key and c.leaf == key]

    def column(self, choice: str, flag: str) -> Column:
        """The column with this name, or else this number, counting from 1."""
        found = self.named(choice)
        if len(found) == 1:
            return found[0]
        if found:
            raise Unreadable(f"several columns are named {quoted(choice)}; give {flag} a number")
        if choice.isdecimal() and 1 <= int(choice) <= len(self.columns):
            return self.columns[int(choice) - 1]
        names = listed(quoted(column.name) for column in self.columns)
        raise Unreadable(f"has no column {quoted(choice)} for {flag}; its columns are {names}")

    def numbers(self, column: Column) -> Floats:
        """The column's values, with NaN where a cell is empty or marks a failure.

        Cells such as "12 ms" are converted to the unit of the last one, which becomes the column's.
        """
        values: Floats = self.matrix([column])[0]
        return values

    def matrix(self, columns: Sequence[Column]) -> Floats:
        """The `numbers` of several columns, a row for each."""
        matrix = np.empty((len(columns), len(self)))
        for values, column in zip(matrix, columns, strict=True):
            decimal = self.spelling.decimal or self.decimal_mark(column)
            if not (decimal == "." and read_plain_numbers(column.blocks, values)):
                values[:] = self._careful_numbers(column, decimal)
        return matrix

    def filled(self, column: Column) -> np.ndarray:
        """For each row, whether its cell holds any text."""
        values = np.empty(len(self))
        if read_plain_numbers(column.blocks, values):
            return ~np.isnan(values)
        texts, codes = column.labels
        return np.array(list(map(bool, texts)))[codes]

    def times(
        self, columns: Sequence[Column], rows: Codes | slice = _ALL, *, alone: bool = False
    ) -> Times:
        """The times in one column, or in a column of days and one of times of day."""
        if len(columns) == 1:
            stamps, codes = columns[0].labels
        else:
            stamps, codes = Column.of("", map(" ".join, zip(*columns, strict=True))).labels
        try:
            times = parse_times(stamps, self.spelling.date_order, alone=alone)
        except BadTime as bad:
            raise self.fault(columns[0], int(np.argmax(codes == bad.position)), str(bad)) from None
        if times.assumption:
            self.notes.append(times.assumption)
        return times._replace(seconds=times.seconds[codes[rows]])

    def _careful_numbers(self, column: Column, decimal: str) -> Floats:
        if not column.contains("_") and (decimal == "." or not column.contains(".")):
            blocks = [block.replace(decimal, ".") for block in column.blocks]
            with suppress(ValueError):
                return np.fromiter(chain.from_iterable(map(_floats, blocks)), np.float64)
        texts, codes = column.labels
        quantities = filter(None, (parse_quantity(text, decimal) for text in reversed(texts)))
        column.unit = next((unit for _, unit in quantities if unit), column.unit)
        values = np.empty(len(texts))
        for code, text in enumerate(texts):
            try:
                values[code] = column.in_own_unit(text, decimal)
            except ValueError as error:
                raise self.fault(column, int(np.argmax(codes == code)), str(error)) from None
        return values[codes]

    def decimal_mark(self, column: Column) -> str:
        """Tell whether 1,234 and 1.234 are near one or near a thousand."""
        if not self._may_group_with_points:
            return "."
        has_comma = column.contains(",")
        if not has_comma and not column.contains("."):
            return "."
        if proven := _proven_mark([column]) or self._mark_proven_anywhere:
            return proven
        delimiter = self.spelling.delimiter
        if not has_comma and not (delimiter == ";" and column.matches(_HUNDREDS)):
            return "."
        mark = "," if has_comma else "."
        row, cell = next((row, cell) for row, cell in enumerate(column) if mark in cell)
        if not looks_like_number(cell):
            return "."
        if has_comma and delimiter in (",", ";"):
            # Those who write decimal commas separate their cells with semicolons.
            meaning = "a decimal mark" if delimiter == ";" else "a thousands separator"
            note = f"read the comma in numbers like 1,234 as {meaning} (--decimal says otherwise)"
            if note not in self.notes:
                self.notes.append(note)
            return "," if delimiter == ";" else "."
        raise self.fault(column, row, ambiguous_number(cell))

    @cached_property
    def _may_group_with_points(self) -> bool:
        return self.spelling.delimiter == ";" or (
            self.may_hold_commas and any(column.contains(",") for column in self.columns)
        )

    @cached_property
    def _mark_proven_anywhere(self) -> str | None:
        return _proven_mark([column for column in self.columns if column.is_numeric])


def ambiguous_number(cell: str) -> str:
    return (
        f"{quoted(cell)} may have a decimal mark or a thousands separator; "
        "name the decimal mark with --decimal . or --decimal ,"
    )


def _floats(block: str) -> Iterator[float]:
    cells = block.split("\0")
    return map(float, [cell or "nan" for cell in cells] if "" in cells else cells)


def _proven_mark(columns: Sequence[Column]) -> str | None:
    for mark, proof in _PROOFS.items():
        if any(column.matches(proof) for column in columns):
            return mark
    return None
