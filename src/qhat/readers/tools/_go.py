"""The output of `go test -bench`, as text or as the events of -json."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from qhat._units import parse_unit
from qhat.history import Measure, Results, Run, direction, fields
from qhat.readers._console import first_stamp
from qhat.readers._content import Content
from qhat.readers._options import Options
from qhat.readers._results import commit_id, date_if_any
from qhat.readers.tools._go_log import (
    CONFIGURATION,
    PACKAGE_END,
    RUN_KEYS,
    SETTING_KEYS,
    GoRun,
    Log,
    Result,
    printed_settings,
)
from qhat.tables import Object, Unreadable, objects, optional, parse_time

NAME = "go test"

_TELLING_LINE = (
    r"^goos: \w+$|Benchmark\S*[ \t]+\d+[ \t]+\S+ \S+/|^FAIL\s+\S+ \[(build|setup) failed\]$"
    r"|^[ \t]*--- FAIL: Benchmark"
    r"|\A(?:(?:go: |testing: |\? +\t).*\n)*(?:(?:PASS|(?:ok|\?) +\t.*)\n)+\Z"  # No benchmark ran.
)
_ACTIONS = ("start", "run", "output", "bench", "pass", "fail", "skip", "build-output", "build-fail")


def recognises(content: Content) -> bool:
    return _has_events(content) or content.shows(_TELLING_LINE)


def read(content: Content, options: Options) -> Results:
    log = Log()
    if _has_events(content):
        for time, text in _calls(content):
            log.begin_run(time)
            _follow(log, text, is_cut=not text.endswith("\n"), has_lines=False)
    else:
        log.begin_run(date_if_any(first_stamp(content.text)))
        _follow(log, content.log, is_cut=not content.text.endswith("\n"), has_lines=True)
    log.finish()

    results = Results()
    for run in log.runs:
        _add_run(results, run, log, options)
    distinct = {(run.settings, run.environment) for run in results.runs}
    results.is_history = len(results.runs) > len(distinct) or _has_several_commits(results)
    return results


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


def _has_several_commits(results: Results) -> bool:
    return len({(run.commit, run.time) for run in results.runs}) > 1


def _follow(log: Log, text: str, is_cut: bool, has_lines: bool) -> None:
    lines = [line.rstrip() for line in text.split("\n")]
    for place in list(printed_settings(lines)):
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
        if end := PACKAGE_END.fullmatch(line):  # Before Go 1.24 a failed build was no event.
            events[number] = {"Action": "fail", "Package": end[2], "Output": f"{line}\n"}
        elif (setting := CONFIGURATION.fullmatch(line)) and setting[1] in RUN_KEYS:
            events[number] = {"Action": "output", "Output": f"{line}\n"}
    return [events[number] for number in sorted(events)]


def _add_run(results: Results, run: GoRun, log: Log, options: Options) -> None:
    by_package = defaultdict(list)
    for result in run.results:
        by_package[result.package].append(result)
    suffixes = {package: _common_suffix(own) for package, own in by_package.items()}
    results.begin(_described(run, set(suffixes.values()) - {None}, options))
    for package, own in by_package.items():
        variant = fields(pkg=package)
        for result, name, stem in _named(own, suffixes[package]):
            times = [unit for _, unit in result.metrics if parse_unit(unit).quantity == "seconds"]
            primary = "ns/op" if "ns/op" in times else next(iter(times), None)
            for value, unit in result.metrics:
                tail = "" if unit == primary else f" {unit}"
                better = log.declared.get(unit) or direction(unit)
                measure = Measure(name + tail, unit, better, variant, stem=stem and stem + tail)
                results.add(measure, value)


def _described(run: GoRun, suffixes: set[str | None], options: Options) -> Run:
    known, order = run.configuration, options.spelling.date_order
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
        settings=fields(**{key: known.get(key) for key in SETTING_KEYS}),
        lost=run.lost,
    )


def _parted(name: str) -> tuple[str, str]:
    """A name, and the -N for GOMAXPROCS that ends it on more than one processor."""
    base, _, digits = name.rpartition("-")
    return (base, f"-{digits}") if base and digits.isdecimal() else (name, "")


def _common_suffix(results: list[Result]) -> str | None:
    suffixes = {_parted(result.name)[1] for result in results if not result.has_failed}
    return suffixes.pop() if len(suffixes) == 1 else None


def _named(results: list[Result], suffix: str | None) -> Iterator[tuple[Result, str, str | None]]:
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
