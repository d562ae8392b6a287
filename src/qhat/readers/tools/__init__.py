"""One module for each benchmark tool, and the protocol that they share.

A new tool is a new module, and its name in `_MODULES`. Every reader that recognises a file adds
what it finds there to one collector, so a log may hold the output of several tools.
"""

from importlib import import_module
from typing import Protocol, cast

from qhat.readers._collector import Collector
from qhat.readers._content import Content


class Reader(Protocol):
    """What each module of this package has. `NAME` is the format, as `qhat list` shows it."""

    NAME: str

    def recognises(self, content: Content) -> bool:
        """Whether the file holds this tool's output. It is asked of every file, so be quick."""

    def read(self, content: Content, out: Collector) -> None:
        """Add the results to `out`. Raise `Unreadable` if they are damaged."""


# Go comes first, since it begins runs of its own, and the others then add to the last of them.
_MODULES = """
    go cargo libtest criterion divan gungraun pyperf benchmarkdotnet vitest benchmarkjs catch2
    benchmarktools k6 bencher github_action pytest_benchmark google_benchmark asv hyperfine jmh
    androidx graphite prometheus
"""
_WRITE_CSV = "benchmarkdotnet google_benchmark jmh"


def readers_for(content: Content) -> list[Reader]:
    """Those that recognise the file. A CSV is spared the import of all that write none."""
    names = _WRITE_CSV if content.is_csv else _MODULES
    readers = (cast(Reader, import_module(f"{__name__}._{name}")) for name in names.split())
    return [reader for reader in readers if reader.recognises(content)]
