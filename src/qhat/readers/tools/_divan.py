"""The tree that divan prints. A benchmark's name is its path, and its value the median."""

import re

from qhat._text import quoted
from qhat.history import Measure
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import number
from qhat.tables import Unreadable

NAME = "divan"

_HEADER = r"(?<!\S)(\S+) +fastest +│ slowest +│ median +│ mean +│ samples +│ iters$"
_BRANCH = r"([│ ]*)[├╰]─ (.*)"
_AMOUNT = r"(?<!\S)(\d[\d.]*) (\S+)"
_TIMES = rf"{_AMOUNT} +│ {_AMOUNT} +│ {_AMOUNT} +│ {_AMOUNT} +│ \d+ +│ \d+$"
_NO_TIMES = r"(?<! ) +(\(ignored\) *)?(?:│ *){5}$"
_UNITS = {"m": "min"}
_MEMORY = {"max alloc:": "max alloc", "alloc:": "alloc"}


class _Allocations:
    """The profiler prints no rows for what allocates nothing. Others' rows show that it is on."""

    def __init__(self) -> None:
        # One target's benchmarks, each with its line and the kinds of allocation that it showed.
        self.timed: list[tuple[str, int, set[str]]] = []

    def note(self, kind: str) -> None:
        if self.timed:
            self.timed[-1][2].add(kind)

    def add_zeros(self, out: Collector) -> None:
        kinds = {kind for _, _, shown in self.timed for kind in shown}
        for name, line, shown in self.timed:
            for kind in sorted(kinds - shown):
                out.add(Measure(f"{name} {kind}", "B", "lower"), 0, line=line)
        self.timed = []


def recognises(content: Content) -> bool:
    return content.shows(_HEADER, "│ slowest")


def read(content: Content, out: Collector) -> None:
    # The names of the open groups, by their depth in columns.
    path: dict[int, str] = {}
    name = memory = waiting = None
    allocations = _Allocations()
    for line, text in enumerate(content.lines, 1):
        if header := re.search(_HEADER, text):
            if failed := waiting or _cut_short(text[: header.start()], path):
                out.fail(failed, line=line - 1)
            out.begin_block(line)
            allocations.add_zeros(out)
            path, name, waiting = {-1: header[1]}, None, None
            continue
        times = re.search(_TIMES, text)
        if path and (branch := re.match(_BRANCH, text)):
            if waiting:
                out.fail(waiting, line=line)
            end = times or re.search(_NO_TIMES, text)
            if not end and "│" in branch[2]:
                raise Unreadable(f"the row of {quoted(branch[2])} is truncated or damaged", line)
            own = text[branch.start(2) : end.start()] if end else branch[2].split("  ")[0]
            name, memory = _enter(path, len(branch[1]), own), None
            # What a benchmark prints lands between its name and its times.
            waiting = name if times or not end else None
        if waiting and times:
            unit = _UNITS.get(times[6], times[6])
            out.add(Measure(waiting, unit, "lower"), number(times[5]), line=line)
            allocations.timed.append((waiting, line, set()))
            waiting = None
        elif name and len(cells := text.lstrip("│ ").split("│")) == 6:
            label, median = cells[0].strip(), cells[2].strip()
            if label.endswith(":"):
                memory = _MEMORY.get(label)
            elif memory and (size := re.fullmatch(r"(\d[\d.]*) (\w*B)", median)):
                measure = Measure(f"{name} {memory}", size[2], "lower")
                out.add(measure, number(size[1]), line=line)
                allocations.note(memory)
    allocations.add_zeros(out)
    if waiting:
        out.fail(waiting, line=len(content.lines))


def _enter(path: dict[int, str], depth: int, name: str) -> str:
    for closed in [known for known in path if known >= depth]:
        del path[closed]
    path[depth] = name.strip()
    return "/".join(path.values())


def _cut_short(text: str, path: dict[int, str]) -> str | None:
    """A benchmark that panics leaves its line open, and the next target's header lands on it."""
    branch = re.match(_BRANCH, text)
    return _enter(path, len(branch[1]), branch[2].split("  ")[0]) if branch else None
