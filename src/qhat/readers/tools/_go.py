"""The output of `go test -bench`, as text or as the events of -json."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from qhat._patterns import regex
from qhat._text import quoted
from qhat._units import parse_unit
from qhat.history import Better, Measure, Run, direction, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, first_stamp
from qhat.readers._results import commit_id, date_if_any
from qhat.tables import Object, Unreadable, objects, optional, parse_time

NAME = "go test"

_TELLING_LINE = (
    r"^goos: \w+$|Benchmark\S*[ \t]+\d+[ \t]+\S+ \S+/|^FAIL\s+\S+ \[(build|setup) failed\]$"
    r"|^[ \t]*--- FAIL: Benchmark"
    r"|\A(?:(?:go: |testing: |\? +\t).*\n)*(?:(?:PASS|(?:ok|\?) +\t.*)\n)+\Z"  # No benchmark ran.
)
_ACTIONS = ("start", "run", "output", "bench", "pass", "fail", "skip", "build-output", "build-fail")

_NAME_PATTERN = r"Benchmark(?![a-z])\S*"
_COMMIT_KEYS = ("commit", "commit-time", "date")
_SETTING_KEYS = ("goos", "goarch", "cpu", "branch", "machine", "host")
_RUN_KEYS = _COMMIT_KEYS + _SETTING_KEYS
_CONFIGURATION = regex(r"([a-z][^\sA-Z:]*):(?:\s+(.*))?")
_PACKAGE_END = regex(r"(ok|FAIL)\s+(\S+)\s+(?:\[(build|setup) failed\]|[\d.]+s\b|\(cached\)).*")

# What a benchmark prints may land before its name, where only Go's own tab marks a result.
_RESULT = regex(rf"\s*({_NAME_PATTERN})\s+(.*)")
_RESULT_AFTER_OUTPUT = regex(rf"(?!\s+\S+\.go:\d+:).*?({_NAME_PATTERN}) *\t(.*)")
_OUTCOME = regex(rf"--- (FAIL|SKIP): ({_NAME_PATTERN})")
_NUMBER = regex(r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|NaN|Inf)")
_BETTER = regex(r"Unit (\S+) .*\bbetter=(higher|lower)\b.*")
_VERSION = regex(r"go version (go\S+) \w+/\w+")
_USUAL_UNITS = ("ns/op", "B/op", "allocs/op", "MB/s")
# Go's own padding marks a result that has no usual unit.
_FIGURES = regex(r"/op|\d\t +[\d.]+ \S")
_FAILED = ((math.nan, "ns/op"),)


@dataclass
class _Result:
    """One line of results: each metric's value and unit."""

    name: str
    package: str | None
    metrics: tuple[tuple[float, str], ...] = _FAILED

    @property
    def has_failed(self) -> bool:
        return self.metrics is _FAILED


@dataclass
class _GoRun:
    """One call of `go test`."""

    configuration: dict[str, str]
    time: datetime | None
    results: list[_Result] = field(default_factory=list)
    lost: str | None = None


class _Log:
    """Follows the text line by line. Configuration lines hold until they are set again."""

    def __init__(self) -> None:
        self.runs: list[_GoRun] = []
        self.declared: dict[str, Better] = {}
        self._configuration: dict[str, str] = {}
        self._time: datetime | None = None
        self._is_run_over = True
        # A commit was named, and nothing has come of it yet.
        self._is_announced = False
        # The packages of this run that have begun, and the benchmarks of those that have ended.
        self._packages: set[str] = set()
        self._ended: set[tuple[str | None, str]] = set()
        self._of_package: list[_Result] = []
        self._has_header = False
        # Failures that came before their package's header, and a name that waits for its numbers.
        self._early: list[_Result] = []
        self._waiting: _Result | None = None
        # A name on a line of its own: -v announces it, or the benchmark printed a line break.
        self._bare_name: str | None = None

    def begin_run(self, time: datetime | None) -> None:
        self._place_early(None)
        self._time, self._is_run_over = time, True

    def take(self, line: str, is_cut: bool = False) -> None:
        if "Benchmark" in line and self._take_benchmark(line, is_cut):
            return
        if self._waiting and _FIGURES.search(line) and (metrics := _metrics(line)):
            _check_whole(self._waiting.name, line, is_cut)
            self._waiting.metrics, self._waiting = metrics, None
        elif self._bare_name and re.match(r" *\d+\t", line) and _metrics(line):
            self._take_result(self._bare_name, line, is_cut)
        elif setting := _CONFIGURATION.fullmatch(line):
            self._configure(setting[1], setting[2] or "")
        elif end := _PACKAGE_END.fullmatch(line):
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
        elif re.fullmatch(_NAME_PATTERN, line):
            if is_cut:
                raise Unreadable(f"{quoted(line)} has no result; the file is truncated")
            self._bare_name = line
        else:
            return False
        return True

    def _take_result(self, name: str, rest: str, is_cut: bool) -> None:
        metrics = _metrics(rest)
        _check_whole(name, rest, is_cut)
        if metrics or name != "Benchmark":
            result = _Result(name, self._configuration.get("pkg"), metrics or _FAILED)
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
            result = _Result(name, self._configuration.get("pkg"))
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

    def _add(self, result: _Result) -> None:
        self._place_early(None)
        self._bare_name = None
        self._is_run_over |= (result.package, result.name) in self._ended
        self._run().results.append(result)
        self._packages.add(result.package or "")
        self._of_package.append(result)

    def _run(self) -> _GoRun:
        known, self._is_announced = self._configuration, False
        if self._is_run_over or any(
            known.get(key) != self.runs[-1].configuration.get(key) for key in _RUN_KEYS
        ):
            self.runs.append(_GoRun(dict(known), self._time))
            self._packages, self._ended, self._is_run_over = set(), set(), False
        return self.runs[-1]


def recognises(content: Content) -> bool:
    return _has_events(content) or content.shows(_TELLING_LINE)


def read(content: Content, out: Collector) -> None:
    log = _Log()
    if _has_events(content):
        for time, text in _calls(content):
            log.begin_run(time)
            _follow(log, text, is_cut=not text.endswith("\n"), has_lines=False)
    else:
        log.begin_run(date_if_any(first_stamp(content.text)))
        _follow(log, content.log, is_cut=not content.text.endswith("\n"), has_lines=True)
    log.finish()

    runs = [_add_run(out, run, log, content.date_order) for run in log.runs]
    has_rerun = len(runs) > len({(run.settings, run.environment) for run in runs})
    out.is_history = has_rerun or len({(run.commit, run.time) for run in runs}) > 1


def _has_events(content: Content) -> bool:
    keys = ("Package", "ImportPath")
    is_stream = content.shows_event("Action", *_ACTIONS) and any(map(content.shows_event, keys))
    return is_stream or _is_list_of_events(content)


def _is_list_of_events(content: Content) -> bool:
    """As `jq --slurp` leaves them."""
    match content.first_document:
        case [{"Action": action, "Package": _}, *_]:
            return action in _ACTIONS
    return False


def _follow(log: _Log, text: str, is_cut: bool, has_lines: bool) -> None:
    lines = [line.rstrip() for line in text.split("\n")]
    for place in list(_printed_settings(lines)):
        lines[place] = ""
    for number, line in enumerate(lines, 1):
        try:
            log.take(line, is_cut and number == len(lines))
        except Unreadable as fault:
            raise Unreadable(str(fault), number if has_lines else None) from None


def _calls(content: Content) -> Iterator[tuple[datetime | None, str]]:
    """The time and the text of each call of `go test -json` in the file."""
    # Packages run side by side, and one line may come in several events.
    outputs: dict[str, list[str]] = defaultdict(list)
    begun: set[str] = set()
    ended: set[str] = set()
    time = None
    for event in _events(content):
        package = optional(event, "Package", str) or ""
        output = optional(event, "Output", str) or ""
        is_header = output.startswith("pkg: ")
        is_preface = not package and bool(ended or begun)
        if package in ended or is_preface or (is_header and package in begun):
            yield time, "".join("".join(parts) for parts in outputs.values())
            outputs, begun, ended, time = defaultdict(list), set(), set(), None
        time = time or parse_time(event.get("Time"))
        outputs[package].append(output)
        if is_header:
            begun.add(package)
        if event.get("Action") in ("pass", "fail", "skip") and not event.get("Test"):
            ended.add(package)
    yield time, "".join("".join(parts) for parts in outputs.values())


def _events(content: Content) -> list[Object]:
    """The events of packages, and as such the plain lines between them that matter."""
    if _is_list_of_events(content):
        return objects({"events": content.only_document}, "events")
    events = {line: event for line, event in content.events("Action") if "ImportPath" not in event}
    for number, line in enumerate(content.log.split("\n"), 1):
        if end := _PACKAGE_END.fullmatch(line):  # Before Go 1.24 a failed build was no event.
            events[number] = {"Action": "fail", "Package": end[2], "Output": f"{line}\n"}
        elif (setting := _CONFIGURATION.fullmatch(line)) and setting[1] in _RUN_KEYS:
            events[number] = {"Action": "output", "Output": f"{line}\n"}
    return [events[number] for number in sorted(events)]


def _add_run(out: Collector, run: _GoRun, log: _Log, date_order: str | None) -> Run:
    by_package = defaultdict(list)
    for result in run.results:
        by_package[result.package].append(result)
    suffixes = {package: _common_suffix(own) for package, own in by_package.items()}
    out.begin_run(_described(run, set(suffixes.values()) - {None}, date_order))
    for package, own in by_package.items():
        variant = fields(pkg=package)
        for result, name, stem in _named(own, suffixes[package]):
            times = [unit for _, unit in result.metrics if parse_unit(unit).quantity == "seconds"]
            primary = "ns/op" if "ns/op" in times else next(iter(times), None)
            for value, unit in result.metrics:
                tail = "" if unit == primary else f" {unit}"
                better = log.declared.get(unit) or direction(unit)
                measure = Measure(name + tail, unit, better, variant, stem=stem and stem + tail)
                out.add(measure, value, repeats=True)  # Within a package, names are unique.
    return out.run


def _described(run: _GoRun, suffixes: set[str | None], order: str | None) -> Run:
    known = run.configuration
    # Tests print such lines too.
    stamps = (known.get(key, "") for key in ("commit-time", "date"))
    time = next((parse_time(stamp, order) for stamp in stamps if re.search(r"\d", stamp)), run.time)
    environment = fields(
        os=known.get("goos"),
        arch=known.get("goarch"),
        procs=(suffixes.pop() or "-1")[1:] if len(suffixes) == 1 else None,
        go=next(filter(None, map(known.get, ("go", "goversion", "go-version", "toolchain"))), None),
    )
    return Run(
        commit=commit_id(next(iter(known.get("commit", "").split()), None)),
        time=time,
        environment=environment,
        settings=fields(**{key: known.get(key) for key in _SETTING_KEYS}),
        lost=run.lost,
    )


def _parted(name: str) -> tuple[str, str]:
    """A name, and the -N for GOMAXPROCS that ends it on more than one processor."""
    base, _, digits = name.rpartition("-")
    return (base, f"-{digits}") if base and digits.isdecimal() else (name, "")


def _common_suffix(results: list[_Result]) -> str | None:
    suffixes = {_parted(result.name)[1] for result in results if not result.has_failed}
    return suffixes.pop() if len(suffixes) == 1 else None


def _named(results: list[_Result], suffix: str | None) -> Iterator[tuple[_Result, str, str | None]]:
    """Each result's name and stem. The -N is the machine's, unless -cpu listed several."""
    spellings = defaultdict(set)
    for result in results:
        spellings[_parted(result.name)[0]].add(result.name)
    has_results = not all(result.has_failed for result in results)
    for result in results:
        name, base = result.name, _parted(result.name)[0]
        if suffix is not None:
            # A benchmark that fails at once is named without the -N of its results.
            stem = name.removesuffix(suffix)
            yield result, stem + suffix, stem
        elif not has_results:
            yield result, name, name if "/" in name else base
        else:
            yield result, name, name if len(spellings[base]) == 1 else None


def _printed_settings(lines: Sequence[str]) -> Iterator[int]:
    """The places of lines such as "host: localhost" that benchmarks printed amid their results."""
    held: list[int] | None = None
    for place, line in enumerate(lines):
        if line.startswith("pkg: ") or re.match(r"commit: [0-9a-f]{7}", line):
            held = None
        elif held is None:
            held = [] if line.startswith("Benchmark") else None
        elif line in ("PASS", "FAIL") or _PACKAGE_END.fullmatch(line):
            yield from held
            held = None
        elif _CONFIGURATION.fullmatch(line):
            held.append(place)


def _check_whole(name: str, figures: str, is_cut: bool) -> None:
    last = figures.split()[-1] if figures.strip() else ""
    is_unit_cut = is_cut and any(u.startswith(last) and u != last for u in _USUAL_UNITS)
    is_begun = "ns/op" in figures or (is_cut and re.match(r"\d+(\s+[\d.]+)?(\s|$)", figures))
    if is_unit_cut or (is_begun and not _metrics(figures)):
        raise Unreadable(f"the result of {quoted(name)} is truncated or damaged")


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
