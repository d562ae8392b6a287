"""Grouping rows by their codes: whole numbers that stand for the distinct texts of a column."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qhat.tables._table import Codes, Column


@dataclass
class Groups:
    """Each row's group. The groups are numbered by first appearance, from 0 to `size` - 1."""

    size: int
    codes: Codes

    @cached_property
    def first_rows(self) -> Codes:
        # Few rows can be first: those up to the last group's at which the code rises.
        codes = self.codes[: self.codes.argmax() + 1]
        rows = np.flatnonzero(np.append(True, codes[1:] > codes[:-1]))
        numbers = np.arange(self.size, dtype=codes.dtype)
        return rows[np.searchsorted(np.maximum.accumulate(codes[rows]), numbers)]

    def by(self, *columns: Column) -> "Groups":
        """These groups, split by the columns' texts."""
        groups = self
        for texts, codes in (column.labels for column in columns):
            groups = Groups(len(texts), codes) if groups.size == 1 else groups.split(codes)
        return groups

    def split(self, codes: Codes) -> "Groups":
        if not codes.any() or np.array_equal(codes, codes[self.first_rows][self.codes]):
            return self
        width = int(codes.max()) + 1
        combined: Codes = self.codes.astype(np.int32 if self.size * width < 2**31 else np.int64)
        combined *= width
        combined += codes
        return _renumbered(combined, self.size * width)

    def repeats(self) -> Codes:
        """For each row, how many earlier rows its group has."""
        repeats = np.zeros(len(self.codes), np.int32)
        if self.size < len(self.codes):
            order = np.argsort(self.codes, kind="stable")
            ordered = self.codes[order]
            repeats[order] = np.arange(len(order)) - np.searchsorted(ordered, ordered)
        return repeats


def grouped(rows: int, columns: Iterable[Column] = ()) -> Groups:
    return Groups(1, np.zeros(rows, np.int32)).by(*columns)


def _renumbered(codes: Codes, room: int) -> Groups:
    rows = len(codes)
    if np.all(codes[1:] > codes[:-1]):
        return Groups(rows, np.arange(rows, dtype=np.int32))
    if room > 4 * rows:
        distinct, codes = np.unique(codes, return_inverse=True)
        room = len(distinct)
    places = np.arange(rows, dtype=np.int32)
    first_rows = np.zeros(room, np.int32)
    first_rows[codes[::-1]] = places[::-1]  # Of several assignments, the last one stays.
    own_first = first_rows[codes]
    numbers = np.cumsum(own_first == places, dtype=np.int32) - 1
    return Groups(int(numbers[-1]) + 1, numbers[own_first])
