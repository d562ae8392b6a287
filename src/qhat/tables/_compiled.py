"""The C kernels for clean text. Each declines without the extension, or where it is unsure."""

import csv
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qhat._types import Floats
from qhat.calculators import ffi, lib

_SHORT_COLUMN = 2**14  # rows, below which a call for each block costs more than joining them


class Split(NamedTuple):
    """The leading lines that are plain rows, as a block of cells for each column."""

    rows: int
    blocks: list[str]
    characters: int


def split_plain_rows(lines: str, delimiter: str, width: int, first_heading: str) -> Split | None:
    if lib is None or delimiter == " " or not delimiter.isascii():
        return None
    text, heading = _encoded(lines), ffi.new("char[]", _encoded(first_heading))
    layout = ffi.new("qhat_layout *", (delimiter.encode(), width, csv.field_size_limit(), heading))
    ends, columns = np.empty(len(text), np.uint32), np.empty(len(text), np.uint8)
    bounds, used = ffi.new("uint32_t[]", width + 1), ffi.new("uint32_t *")
    scratch = ffi.from_buffer("uint32_t[]", ends), ffi.from_buffer(columns)
    rows = lib.qhat_split_rows(text, len(text), layout, *scratch, bounds, used)
    if not rows:
        return None
    cells = columns.data
    blocks = [str(cells[a : b - 1], "utf-8", "surrogatepass") for a, b in pairwise(bounds)]
    is_whole = used[0] == len(text)
    return Split(rows, blocks, len(lines if is_whole else _decoded(text[: used[0]])))


def read_plain_numbers(blocks: list[str], values: Floats) -> bool:
    """Fill `values` and return True, if the cells are all empty or written like -1.5e3."""
    if lib is None:
        return False
    start, filled = ffi.from_buffer("double[]", values), 0
    for block in map(_encoded, ["\0".join(blocks)] if len(values) < _SHORT_COLUMN else blocks):
        count = lib.qhat_plain_numbers(block, len(block), len(values) - filled, start + filled)
        if not count:
            return False
        filled += count
    return True


def label_cells(block: str) -> tuple[list[str], NDArray[np.int32]] | None:
    """The distinct cells in order of appearance, and each cell's place among them."""
    if lib is None:
        return None
    cells, count = _encoded(block), block.count("\0") + 1
    mask = 2 ** (3 * count // 2).bit_length() - 1
    codes, distinct = np.empty(count, np.int32), np.empty(len(cells) + 1, np.uint8)
    slots = ffi.new("uint32_t[]", 2 * mask + 2)
    outputs = ffi.from_buffer("int32_t[]", codes), ffi.from_buffer(distinct)
    size = lib.qhat_label_cells(cells, len(cells), slots, mask, *outputs)
    return _decoded(distinct.data[:size]).split("\0"), codes


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _decoded(data: bytes | memoryview) -> str:
    return str(data, "utf-8", "surrogatepass")
