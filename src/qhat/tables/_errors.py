"""What readers raise. Parsers state the cause and the line; `reading` adds the file."""

from collections.abc import Iterator
from contextlib import contextmanager

NO_RESULTS = "holds no results"


class ReadError(ValueError):
    """A file cannot be read. The message names the file, the line, the cause and the remedy."""


class Unreadable(Exception):
    """The text at hand is damaged or ambiguous."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line

    def in_file(self, name: str) -> str:
        return f"{name}: {self}" if self.line is None else f"{name}, line {self.line}: {self}"


class Foreign(Unreadable):
    """The file holds something other than results."""


class UnknownFormat(Foreign):
    """It is no known tool's output, and not surely a table of results either."""


class Empty(Unreadable):
    """A result file with nothing in it, as a run that crashed leaves."""


class NoResults(Empty, Foreign):
    """There is nothing in the file, and it need not be a result file at all."""


@contextmanager
def reading(name: str) -> Iterator[None]:
    try:
        yield
    except Unreadable as fault:
        raise ReadError(fault.in_file(name)) from None
