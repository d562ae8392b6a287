"""One module for each benchmark tool. A new tool is a new module, and a line below."""

from typing import Protocol

from qhat.history import Results
from qhat.readers._content import Content
from qhat.readers._options import Options
from qhat.readers._sheet import Sheet
from qhat.readers.tools import (
    _asv,
    _bencher,
    _benchmarkdotnet,
    _benchmarkdotnet_summary,
    _benchmarkjs,
    _benchmarktools,
    _cargo,
    _catch2,
    _criterion,
    _divan,
    _github_action,
    _go,
    _google_benchmark,
    _graphite,
    _gungraun,
    _hyperfine,
    _jmh,
    _k6,
    _libtest,
    _prometheus,
    _pyperf,
    _pytest_benchmark,
    _vitest,
)


class Tool(Protocol):
    """A format that has a file to itself."""

    NAME: str

    def recognises(self, content: Content) -> bool: ...

    def read(self, content: Content, options: Options) -> Results: ...


class SheetTool(Protocol):
    """A tool that writes one run, perhaps amid the output of others."""

    NAME: str

    def recognises(self, content: Content) -> bool: ...

    def collect(self, content: Content, sheet: Sheet) -> None: ...


# Each that recognises a file adds what it finds there.
SHEET_TOOLS: tuple[SheetTool, ...] = (
    _cargo,
    _libtest,
    _criterion,
    _divan,
    _gungraun,
    _pyperf,
    _benchmarkdotnet,
    _benchmarkdotnet_summary,
    _vitest,
    _benchmarkjs,
    _catch2,
    _benchmarktools,
    _k6,
    _bencher,
)
# The first to recognise a file reads it.
TOOLS: tuple[Tool, ...] = (
    _go,
    _github_action,
    _pytest_benchmark,
    _google_benchmark,
    _asv,
    _hyperfine,
    _jmh,
    _graphite,
    _prometheus,
)
