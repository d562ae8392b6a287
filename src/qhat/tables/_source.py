"""From a path to text: the one place that opens, unpacks and decodes."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import IO, TypeAlias, cast

import numpy as np

from qhat._checks import one_of
from qhat._passwords import without_passwords
from qhat.tables._errors import Foreign, Unreadable

_NAMED_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

Source: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30
# Real results shrink about 5 to 50 times, and a decompression bomb 1,000 times.
MAX_EXPANSION = 200
ALWAYS_UNPACKED_BYTES = 2**20

_TOO_LARGE = f"is larger than the limit of {MAX_BYTES:,} bytes"
_BLOCK = 2**20
_GZIP = b"\x1f\x8b"
_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTAINERS = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
    b"SQLite format 3\0": "an SQLite database; name it as sqlite:///PATH, with --query",
    b"PAR1\x15": "a Parquet file; save it as CSV, or give read_history its data frame",
    b"\xfd7zXZ": "an xz archive; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "a zstd archive; unpack it, or use gzip",
}
# What the surrogateescape handler makes of each byte, to its letter in Windows-1252.
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


@dataclass(kw_only=True)
class Spelling:
    """How a file is written. None means: tell from its content."""

    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        one_of("decimal", self.decimal, (".", ",", None))
        one_of("date_order", self.date_order, ("dmy", "mdy", "ymd", None))
        if self.delimiter is not None:
            self.delimiter = _NAMED_DELIMITERS.get(self.delimiter, self.delimiter)
            if len(self.delimiter) != 1 or self.delimiter in '"\r\n\0':
                raise ValueError(
                    f"delimiter must be one character, 'tab' or 'space', not {self.delimiter!r}"
                )
        if self.encoding is not None:
            try:
                "".encode(self.encoding)
            except (LookupError, UnicodeError):
                raise ValueError(
                    f"encoding must name a text encoding, such as cp1252, not {self.encoding!r}"
                ) from None


def name_of(source: Source) -> str:
    """How a source is shown, which is never with a password."""
    return "standard input" if source == "-" else without_passwords(os.fspath(source))


def read_text(source: Source, encoding: str | None, notes: list[str]) -> str:
    """The whole text of a file or of standard input, its lines ending in a line feed."""
    with _opened(source) as stream:
        size = 0 if source == "-" else os.fstat(stream.fileno()).st_size
        data = _all_bytes(stream, size)
    if data[:2] == _GZIP:
        data = _unpacked(data)
    text = _decoded(data, encoding, notes)
    del data  # Each step below may copy the text.
    text = text.removeprefix("\ufeff")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _is_binary(text[:2000]):
        raise Foreign("is not a text file")
    return _unwrapped(text).replace("\0", " ")


def follow_lines(source: Source, encoding: str | None) -> Iterator[str]:
    """Each line of a file or a pipe, as soon as it is there."""
    with _opened(source) as stream:
        start = _first_bytes(stream)
        if start.startswith(_GZIP):
            raise Unreadable("is packed with gzip; pipe it through `gzip -dc` to follow it")
        lines = io.TextIOWrapper(stream, encoding or _wide_encoding(start) or "utf-8", "replace")
        try:
            while line := lines.readline(_BLOCK):
                if len(line) == _BLOCK:
                    raise Unreadable(f"has a line longer than the limit of {_BLOCK:,} characters")
                yield line.removeprefix("\ufeff").rstrip("\n").replace("\0", " ")
        finally:
            lines.detach()  # Or else it would close standard input.


@contextmanager
def _opened(source: Source) -> Iterator[IO[bytes]]:
    try:
        if source != "-" and os.path.getsize(source) > MAX_BYTES:
            raise Unreadable(_TOO_LARGE)
        with nullcontext(_standard_input()) if source == "-" else open(source, "rb") as stream:
            yield stream
    except OSError as error:
        raise Unreadable(error.strerror or str(error)) from None


def _standard_input() -> IO[bytes]:
    if sys.stdin is None:
        raise Unreadable("is closed")
    if isinstance(sys.stdin, io.StringIO):
        return io.BytesIO(sys.stdin.read().encode())
    return sys.stdin.buffer


def _first_bytes(stream: IO[bytes]) -> bytes:
    """Look at the start of a stream, leaving it unread."""
    if isinstance(stream, io.BufferedReader):
        return stream.peek(4)
    start = stream.read(4)
    stream.seek(-len(start), os.SEEK_CUR)
    return start


def _all_bytes(stream: IO[bytes], expected: int) -> bytes | memoryview:
    # numpy asks for huge pages. With small ones, the page faults cost more than the reading.
    buffer = np.empty(expected + 1, np.uint8).data
    size = cast(io.BufferedIOBase, stream).readinto(buffer)
    if size <= expected:
        return buffer[:size]
    return bytes(buffer) + _read_up_to(stream, MAX_BYTES - size, _TOO_LARGE)


def _read_up_to(stream: IO[bytes] | io.BufferedIOBase, limit: int, complaint: str) -> bytes:
    blocks: list[bytes] = []
    size = 0
    while size <= limit and (block := stream.read(_BLOCK)):
        blocks.append(block)
        size += len(block)
    if size > limit:
        raise Unreadable(complaint)
    return b"".join(blocks)


def _unpacked(packed: bytes | memoryview) -> bytes:
    import gzip
    import zlib

    limit = min(MAX_BYTES, max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * len(packed)))
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            return _read_up_to(stream, limit, f"unpacks to more than the limit of {limit:,} bytes")
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        raise Unreadable(f"is a truncated or damaged gzip file ({error})") from None


def _decoded(data: bytes | memoryview, encoding: str | None, notes: list[str]) -> str:
    head = bytes(data[:64])
    for start, kind in _CONTAINERS.items():
        if head.startswith(start):
            raise Foreign(f"is {kind}")
    known = encoding or _wide_encoding(head)
    try:
        return str(data, known or "utf-8")
    except UnicodeDecodeError as error:
        line = str(data[: error.start], known or "utf-8", "replace").count("\n") + 1
        if known:
            raise Unreadable(
                f"is not valid {known} ({error.reason}); name its encoding with --encoding", line
            ) from None
    # Digits and delimiters are the same in every code page, so only names can come out wrong.
    notes.append(f"line {line} is not UTF-8; read as Windows-1252 (--encoding names another)")
    return str(data, "utf-8", "surrogateescape").translate(_WESTERN)


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by the zeros between the letters."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if re.match(rb"([\t-~]\0){2}", start):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(\0[\t-~]){2}", start) else None


def _is_binary(start: str) -> bool:
    return len(re.findall("[\x00-\x08\x0e-\x19]", start)) > 3 + len(start) / 50


def _unwrapped(text: str) -> str:
    """Blank out a code fence around the text and // comments above it, keeping line numbers."""
    if fenced := re.match(r"(\s*)```\w*(\n.*\n)```\s*\Z", text, re.DOTALL):
        text = fenced[1] + fenced[2]
    if comments := re.match(r"(//.*\n){1,100}", text):
        text = "\n" * comments[0].count("\n") + text[comments.end() :]
    return text
