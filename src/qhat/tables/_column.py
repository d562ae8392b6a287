"""One column of text cells, and what its first cells say of it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count, islice
from typing import Any, NamedTuple, TypeAlias
from unicodedata import normalize

import numpy as np

from qhat._text import quoted
from qhat._units import converted, parse_unit
from qhat._words import words_of
from qhat.tables._cells import looks_like_number, looks_like_time, parse_quantity, says_nothing
from qhat.tables._compiled import label_cells

Codes: TypeAlias = np.ndarray[tuple[int, ...], np.dtype[np.signedinteger[Any]]]

_SAMPLE = 9
_LIST = re.compile(r"\[ *[-\d]")
_PLAIN_START = re.compile(rf"(\d+(\.\d+)?\0){{{_SAMPLE}}}", re.ASCII)


class Labels(NamedTuple):
    """A column as its distinct texts, in order of appearance, and each row's place among them."""

    texts: list[str]
    codes: Codes


@dataclass(eq=False)
class Column:
    """Cells are kept joined by NULs, in blocks: a tenth of the memory of one string for each.

    Attributes:
        is_inherited: The cells come from a record that lists the rows, and repeat for each.
    """

    name: str
    unit: str | None = None
    blocks: list[str] = field(default_factory=list)
    is_inherited: bool = False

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
        as_written: dict[str, int] = defaultdict(count().__next__)
        parts = [np.zeros(0, np.int32)]
        for block in self.blocks:
            texts, places = label_cells(block) or (block.split("\0"), slice(None))
            parts.append(np.fromiter(map(as_written.__getitem__, texts), np.int32)[places])
        tidy: dict[str, int] = defaultdict(count().__next__)
        merged = np.array([tidy[normalize("NFC", text.strip())] for text in as_written], np.int32)
        codes = np.concatenate(parts)
        return Labels(list(tidy), codes if len(tidy) == len(merged) else merged[codes])
