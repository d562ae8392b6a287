"""The C kernels for clean text. Each declines without the extension, or where it is unsure."""

import csv
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from qhat._cores import available_cores
from qhat._types import Floats
from qhat.calculators import ffi, lib

_SHORT_COLUMN = 2**14  # rows, below which a call for each block costs more than joining them
_WORTH_THREADS = 2**23  # characters
_MOST_THREADS = 4  # More would only wait for the GIL.

_Item = TypeVar("_Item")
_Done = TypeVar("_Done")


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


def label_cells(blocks: list[str]) -> tuple[list[str], NDArray[np.int32]] | None:
    """The distinct cells in order of appearance, and each cell's place among them."""
    if lib is None or not blocks:
        return None
    size = sum(map(len, blocks))
    parts = list(in_threads(lambda block: _labelled(_encoded(block)), blocks, size))
    # Each block's distinct cells are labelled once more, all together.
    distinct, merged = _labelled(b"\0".join(own for own, _ in parts))
    codes = np.empty(sum(len(own) for _, own in parts), np.int32)
    row = first = 0
    for texts, own in parts:
        merged[first:].take(own, out=codes[row : row + len(own)], mode="clip")
        row, first = row + len(own), first + texts.count(0) + 1
    return _decoded(distinct).split("\0"), codes


def in_threads(
    work: Callable[[_Item], _Done], items: Iterable[_Item], size: int
) -> Iterator[_Done]:
    """`map` for kernels, which release the GIL. `size` is that of all the text, in characters."""
    if lib is None or size < _WORTH_THREADS or available_cores() == 1:
        yield from map(work, items)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(min(available_cores(), _MOST_THREADS), "qhat") as pool:
        yield from pool.map(work, items)


def _labelled(cells: bytes) -> tuple[bytes, NDArray[np.int32]]:
    count = len(cells) + 1 - np.count_nonzero(np.frombuffer(cells, np.uint8))
    mask = 2 ** (3 * int(count) // 2).bit_length() - 1
    codes, distinct = np.empty(count, np.int32), np.empty(len(cells) + 1, np.uint8)
    slots = ffi.new("uint32_t[]", 2 * mask + 2)
    outputs = ffi.from_buffer("int32_t[]", codes), ffi.from_buffer(distinct)
    size = lib.qhat_label_cells(cells, len(cells), slots, mask, *outputs)
    return distinct[:size].tobytes(), codes


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _decoded(data: bytes | memoryview) -> str:
    return str(data, "utf-8", "surrogatepass")
