"""Following the text of `go test -bench` line by line, into runs of results."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from qhat._text import quoted
from qhat.history import Better
from qhat.tables import Unreadable

NAME_PATTERN = r"Benchmark(?![a-z])\S*"
_COMMIT_KEYS = ("commit", "commit-time", "date")
SETTING_KEYS = ("goos", "goarch", "cpu", "branch", "machine", "host")
RUN_KEYS = _COMMIT_KEYS + SETTING_KEYS
CONFIGURATION = re.compile(r"([a-z][^\sA-Z:]*):(?:\s+(.*))?")
PACKAGE_END = re.compile(r"(ok|FAIL)\s+(\S+)\s+(?:\[(build|setup) failed\]|[\d.]+s\b|\(cached\)).*")

# What a benchmark prints may land before its name, where only Go's own tab marks a result.
_RESULT = re.compile(rf"\s*({NAME_PATTERN})\s+(.*)")
_RESULT_AFTER_OUTPUT = re.compile(rf"(?!\s+\S+\.go:\d+:).*?({NAME_PATTERN}) *\t(.*)")
_OUTCOME = re.compile(rf"--- (FAIL|SKIP): ({NAME_PATTERN})")
_NUMBER = re.compile(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|NaN|Inf)")
_BETTER = re.compile(r"Unit (\S+) .*\bbetter=(higher|lower)\b.*")
_VERSION = re.compile(r"go version (go\S+) \w+/\w+")
_USUAL_UNITS = ("ns/op", "B/op", "allocs/op", "MB/s")
# Go's own padding marks a result that has no usual unit.
_FIGURES = re.compile(r"/op|\d\t +[\d.]+ \S")
_FAILED = ((math.nan, "ns/op"),)


@dataclass
class Result:
    """One line of results: each metric's value and unit."""

    name: str
    package: str | None
    metrics: tuple[tuple[float, str], ...] = _FAILED

    @property
    def has_failed(self) -> bool:
        return self.metrics is _FAILED


@dataclass
class GoRun:
    """One call of `go test`."""

    configuration: dict[str, str]
    time: datetime | None
    results: list[Result] = field(default_factory=list)
    lost: str | None = None


class Log:
    """Configuration lines hold until they are set again."""

    def __init__(self) -> None:
        self.runs: list[GoRun] = []
        self.declared: dict[str, Better] = {}
        self._configuration: dict[str, str] = {}
        self._time: datetime | None = None
        self._is_run_over = True
        # A commit was named, and nothing has come of it yet.
        self._is_announced = False
        # The packages of this run that have begun, and the benchmarks of those that have ended.
        self._packages: set[str] = set()
        self._ended: set[tuple[str | None, str]] = set()
        self._of_package: list[Result] = []
        self._has_header = False
        # Failures that came before their package's header, and a name that waits for its numbers.
        self._early: list[Result] = []
        self._waiting: Result | None = None
        # A name on a line of its own: -v announces it, or the benchmark printed a line break.
        self._bare_name: str | None = None

    def begin_run(self, time: datetime | None) -> None:
        self._place_early(None)
        self._time, self._is_run_over = time, True

    def take(self, line: str, is_cut: bool = False) -> None:
        if "Benchmark" in line and self._take_benchmark(line, is_cut):
            return
        if self._waiting and _FIGURES.search(line) and (metrics := _metrics(line)):
            self._waiting.metrics, self._waiting = metrics, None
        elif self._bare_name and re.match(r" *\d+\t", line) and _metrics(line):
            self._take_result(self._bare_name, line, is_cut)
        elif setting := CONFIGURATION.fullmatch(line):
            self._configure(setting[1], setting[2] or "")
        elif end := PACKAGE_END.fullmatch(line):
            self._end_package(end[2], has_failed=end[1] == "FAIL", stage=end[3])
        elif line in ("PASS", "FAIL"):
            self._waiting = None
            self._ended.update((result.package, result.name) for result in self._of_package)
        elif declared := _BETTER.fullmatch(line):
            self.declared[declared[1]] = "higher" if declared[2] == "higher" else "lower"
        elif version := _VERSION.fullmatch(line):
            self._configuration["go"] = version[1]

    def finish(self) -> None:
        """A header at the end, with nothing after it, is a run that died."""
        self._place_early(None)
        first = self.runs[0].configuration if self.runs else {}
        if self._is_run_over or any(key in first for key in _COMMIT_KEYS):
            self._run()

    def _take_benchmark(self, line: str, is_cut: bool) -> bool:
        if outcome := _OUTCOME.search(line):
            self._take_outcome(outcome[2], has_failed=outcome[1] == "FAIL")
        elif result := _RESULT.fullmatch(line) or _RESULT_AFTER_OUTPUT.fullmatch(line):
            self._take_result(result[1], result[2], is_cut)
        elif re.fullmatch(NAME_PATTERN, line):
            if is_cut:
                raise Unreadable(f"{quoted(line)} has no result; the file is truncated")
            self._bare_name = line
        else:
            return False
        return True

    def _take_result(self, name: str, rest: str, is_cut: bool) -> None:
        metrics = _metrics(rest)
        last = rest.split()[-1] if rest.strip() else ""
        is_unit_cut = is_cut and any(u.startswith(last) and u != last for u in _USUAL_UNITS)
        is_damaged = "ns/op" in rest or (is_cut and re.match(r"\d+(\s+[\d.]+)?(\s|$)", rest))
        if is_unit_cut or (is_damaged and not metrics):
            raise Unreadable(f"the result of {quoted(name)} is truncated or damaged")
        if metrics or name != "Benchmark":
            result = Result(name, self._configuration.get("pkg"), metrics or _FAILED)
            self._add(result)
            # What a benchmark prints lands between its name and its result, and may resemble one.
            self._waiting = None if metrics and _FIGURES.search(rest) else result

    def _take_outcome(self, name: str, has_failed: bool) -> None:
        waiting, self._waiting = self._waiting, None
        if waiting and waiting.has_failed and waiting.name.startswith(name):
            if not has_failed:
                self.runs[-1].results.pop()
            return
        # A benchmark fails with any of its sub-benchmarks, and has no result of its own.
        failed = [r.name for r in self._of_package + self._early if r.has_failed]
        if has_failed and not any(other.startswith(f"{name}/") for other in failed):
            result = Result(name, self._configuration.get("pkg"))
            if self._has_header:
                self._add(result)
            else:
                self._early.append(result)

    def _configure(self, key: str, value: str) -> None:
        if key in _COMMIT_KEYS:
            self._place_early(None)
        if key == "commit":
            if self._is_announced:  # The run before gave nothing.
                self._run()
                self._is_run_over = True
            self._is_announced = True
        self._configuration[key] = value
        if key == "pkg":
            self._is_run_over |= value in self._packages  # Another run was appended.
            self._of_package, self._has_header = [], True

    def _end_package(self, package: str, has_failed: bool, stage: str | None) -> None:
        is_silent = not self._of_package
        # In the log of one build, a package may also pass its tests after its benchmarks.
        if is_silent and not self._has_header and (has_failed or len(self.runs) > 1):
            self._is_run_over |= package in self._packages
        self._place_early(None if self._has_header else package)
        if has_failed and not any(result.has_failed for result in self._of_package):
            run = self._run()
            cause = "did not build" if stage else "failed outside its benchmarks, or crashed"
            run.lost = run.lost or f"{package} {cause}"
            self._packages.add(package)
        self._ended.update((result.package, result.name) for result in self._of_package)
        self._of_package, self._has_header, self._waiting = [], False, None

    def _place_early(self, package: str | None) -> None:
        """Go prints a package's header only before its first result."""
        early, self._early = self._early, []
        for result in early:
            result.package = package or self._configuration.get("pkg")
            self._add(result)

    def _add(self, result: Result) -> None:
        self._place_early(None)
        self._bare_name = None
        self._is_run_over |= (result.package, result.name) in self._ended
        self._run().results.append(result)
        self._packages.add(result.package or "")
        self._of_package.append(result)

    def _run(self) -> GoRun:
        known, self._is_announced = self._configuration, False
        if self._is_run_over or any(
            known.get(key) != self.runs[-1].configuration.get(key) for key in RUN_KEYS
        ):
            self.runs.append(GoRun(dict(known), self._time))
            self._packages, self._ended, self._is_run_over = set(), set(), False
        return self.runs[-1]


def printed_settings(lines: Sequence[str]) -> Iterator[int]:
    """The places of lines such as "host: localhost" that benchmarks printed amid their results."""
    held: list[int] | None = None
    for place, line in enumerate(lines):
        if line.startswith("pkg: ") or re.match(r"commit: [0-9a-f]{7}", line):
            held = None
        elif held is None:
            held = [] if line.startswith("Benchmark") else None
        elif line in ("PASS", "FAIL") or PACKAGE_END.fullmatch(line):
            yield from held
            held = None
        elif CONFIGURATION.fullmatch(line):
            held.append(place)


def _metrics(text: str) -> tuple[tuple[float, str], ...]:
    """The values and units that end a line, after the count of iterations."""
    words = text.split()
    start = len(words)
    while start > 2 and _NUMBER.fullmatch(words[start - 2]):
        if _NUMBER.fullmatch(words[start - 1]):
            break
        start -= 2
    if start == len(words) or not words[start - 1][-1].isdigit():
        return ()
    # A benchmark that failed may still be printed, with no iterations and 0 B/op.
    values = (math.nan if words[start - 1] == "0" else float(word) for word in words[start::2])
    return tuple(zip(values, words[start + 1 :: 2], strict=True))
