"""The data.js of github-action-benchmark: suites of runs, each from one of a dozen tools."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from qhat._patterns import regex
from qhat._text import listed, quoted
from qhat.history import Better, Fields, Measure, Run, direction, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, date_if_any
from qhat.readers.tools import _jmh
from qhat.tables import (
    Object,
    Unreadable,
    measurement,
    objects,
    optional,
    parse_time,
    required,
    section,
    to_datetime,
)

NAME = "github-action-benchmark"

_DECLARED: dict[str, Better] = {"customBiggerIsBetter": "higher", "customSmallerIsBetter": "lower"}
# For a unit that tells nothing. Go and JMH are absent, since they report both kinds.
_USUAL: dict[str, Better] = {
    "benchmarkjs": "higher",
    "pytest": "higher",
    "benchmarkdotnet": "lower",
    "benchmarkluau": "lower",
    "cargo": "lower",
    "catch2": "lower",
    "googlecpp": "lower",
    "julia": "lower",
}
# With fewer, the suite is recorded from its pull requests, and those are its history.
_SHARE_OF_PUSHES = 0.1
_GOOGLE_STATISTICS = ("_stddev", "_cv", "_BigO", "_RMS")
_GOOGLE_AGGREGATE = regex(r"(.+)_(?:mean|median|stddev|cv)")
# A loop that was optimised away runs a billion times, and a script's own figure has no count.
_TRUE_ZERO = regex(r"iterations: (\d{9}|undefined)")


def recognises(content: Content) -> bool:
    document = content.first_document
    return has_keys(document, "entries") and isinstance(document["entries"], dict)


def read(content: Content, out: Collector) -> None:
    document = content.only_document
    out.is_history = True
    repository = optional(document, "repoUrl", str)
    suites = section(document, "entries")
    measures: dict[Measure, None] = {}
    left_out = 0
    for suite in suites:
        runs = _main_line(objects(suites, suite))
        left_out += len(suites[suite]) - len(runs)
        measures |= _add_suite(out, runs, fields(suite=suite), repository)

    if left_out:
        out.notes.append(f"left out the runs of earlier pull requests ({left_out})")
    contrary = [m.name for m in measures if direction(m.unit) not in (None, m.better)]
    if contrary:
        out.notes.append(
            "followed the direction that the suite declares, against the unit, "
            f"for {listed(map(quoted, dict.fromkeys(contrary)))}"
        )


def _main_line(runs: list[Object]) -> list[Object]:
    """The runs of pushes, and those of the pull request that is newer than all of them."""
    pulls = list(map(_pull_request, runs))
    if pulls.count(None) < _SHARE_OF_PUSHES * len(runs):
        return runs
    last_push = max((place for place, pull in enumerate(pulls) if not pull), default=0)
    return [
        run
        for place, (run, pull) in enumerate(zip(runs, pulls, strict=True))
        if not pull or (place > last_push and pull == pulls[-1])
    ]


def _add_suite(
    out: Collector, runs: list[Object], suite: Fields, repository: str | None
) -> dict[Measure, None]:
    """Returns the measures that it found."""
    go = _GoSuite(runs)
    found: dict[Measure, None] = {}
    previous = None
    listing: list[tuple[Measure, bool]] = []
    for place, (entry, committed) in enumerate(zip(runs, _commit_dates(runs), strict=True)):
        run = replace(_run(entry), suite=suite, repository=repository, committed=committed)
        tool, benches = optional(entry, "tool", str) or "", objects(entry, "benches")
        if tool == "go":
            go.add_run(out, run, place)
            continue
        # Most runs list the same benchmarks as the run before.
        keys = ("name", "unit", "extra") if tool == "jmh" else ("name", "unit")
        if (listed_now := (tool, [list(map(bench.get, keys)) for bench in benches])) != previous:
            previous, listing = listed_now, list(_listing(benches, tool))
            found |= {measure: None for measure, _ in listing}
        if tool == "googlecpp":
            benches = [_errors_as_null(b) for b in benches if _is_measurement(b["name"], tool)]
        out.add_run(run, listing, [_value(b.get("value"), b["name"], out) for b in benches])
    return found


def _run(entry: Object) -> Run:
    commit = section(entry, "commit")
    return Run(
        commit=commit_id(optional(commit, "id", str)),
        time=_time(entry.get("date")) or parse_time(commit.get("timestamp")),
        message=optional(commit, "message", str),
    )


def _commit_dates(runs: list[Object]) -> Iterator[datetime | None]:
    """When each commit was made, as far as that tells the order.

    Only a push's payload, which has a tree_id, says so. Else the action asks for the author's date,
    which a rebase keeps, and which surely marks a late run only if it precedes the whole history.
    """
    first = newest = None
    for entry in runs:
        commit = section(entry, "commit")
        if date := date_if_any(commit.get("timestamp")):
            first, newest = first or date, max(newest or date, date)
            is_authors = "committer" in commit and "tree_id" not in commit
            if _pull_request(entry) or (is_authors and date >= first):
                date = newest
        yield date


def _pull_request(entry: Object) -> str | None:
    found = re.search(r"/pull/(\d+)", str(section(entry, "commit").get("url")))
    return found[1] if found else None


def _time(date: object) -> datetime | None:
    if isinstance(date, int) and 0 <= date < 10**14:
        return to_datetime(date / 1000)
    return parse_time(date)


def _value(value: object, name: str, out: Collector) -> float:
    """The action stores whatever a job handed it, and one bad entry stays there for good."""
    try:
        return measurement(value, name)
    except Unreadable as fault:
        out.notes.append(f"{fault}; counted as a failed run")
        return math.nan


def _is_measurement(name: str, tool: str) -> bool:
    return tool != "googlecpp" or not name.endswith(_GOOGLE_STATISTICS)


def _errors_as_null(bench: Object) -> Object:
    """A Google Benchmark that ended in an error is stored as taking no time."""
    if bench.get("value") == 0 and not _TRUE_ZERO.match(str(bench.get("extra"))):
        return {**bench, "value": None}
    return bench


def _listing(benches: list[Object], tool: str) -> Iterator[tuple[Measure, bool]]:
    """Each measure, and whether it repeats the one of its name before it."""
    # Cargo pads each name to the longest, and the action once kept the padding.
    names = [required(bench, "name", str).strip() for bench in benches]
    # Google Benchmark repeats a name for repetitions, and then adds their statistics.
    aggregates = map(_GOOGLE_AGGREGATE.fullmatch, names if tool == "googlecpp" else [])
    repeated = {found[1] for found in aggregates if found}
    only_summed = repeated.difference(names)
    for name, bench in zip(names, benches, strict=True):
        unit = optional(bench, "unit", str)
        stem, variant = None, fields()
        if tool == "jmh":
            stem, variant = _as_in_jmh(name, str(bench.get("extra")))
        elif tool == "googlecpp":
            base = name.removesuffix("_median")
            stem = base if base in only_summed else name
        better = _DECLARED.get(tool) or direction(unit) or _USUAL.get(tool)
        if _is_measurement(name, tool):
            yield Measure(name, unit, better, variant, stem=stem), name in repeated


def _as_in_jmh(name: str, extra: str) -> tuple[str, Fields]:
    """The name as JMH's own file gives it, from one such as `parse ( {"size":"8"} )`."""
    threads = re.search(r"threads: (\d+)", extra)
    parameters = dict(re.findall(r'"([^"]*)":"((?:[^"\\]|\\.)*)"', name))
    stem = _jmh.label(name.partition(" ( {")[0], parameters) if parameters else name
    return stem, fields(threads=threads and threads[1])


class _GoResult(NamedTuple):
    """`benchmark` is `name` without a unit, and `repeats` marks a further run of -count."""

    name: str
    benchmark: str
    procs: str | None
    repeats: bool
    unit: str
    value: object


class _GoSuite:
    """Go's results under names that outlast the versions of the action.

    It first packed further metrics into the unit, then listed them apart as "Name - unit", then
    did both, and then added the package, as in "Name (package) - unit". Stems are spelt as in Go's
    own output, which can then continue the history.
    """

    def __init__(self, runs: list[Object]) -> None:
        self._runs = [
            list(_go_results(objects(run, "benches"))) if run.get("tool") == "go" else []
            for run in runs
        ]
        self._with_cpu_list: set[str] = set()
        packages = defaultdict(set)
        namesakes = set()
        for run in self._runs:
            procs = defaultdict(set)
            firsts = Counter((r.benchmark, r.procs, r.unit) for r in run if not r.repeats)
            for (name, own, _), count in firsts.items():
                procs[name].add(own)
                if name != _bare(name):
                    packages[_bare(name)].add(name)
                elif count > 1:
                    namesakes.add(name)
            self._with_cpu_list.update(_bare(name) for name in procs if len(procs[name]) > 1)
        self._ambiguous = namesakes | {name for name in packages if len(packages[name]) > 1}

    def add_run(self, out: Collector, run: Run, place: int) -> None:
        results = self._runs[place]
        if len(procs := {result.procs or "1" for result in results}) == 1:
            run = replace(run, environment=fields(procs=min(procs)))
        listing = [(self._measure(result), result.repeats) for result in results]
        out.add_run(run, listing, [_value(result.value, result.name, out) for result in results])

    def _measure(self, result: _GoResult) -> Measure:
        name, benchmark, procs, _, unit, _ = result
        bare = _bare(benchmark)
        stem = benchmark if bare in self._ambiguous else bare
        stem += "" if unit == "ns/op" else f" {unit}"
        variant = fields(procs=procs if bare in self._with_cpu_list else None)
        return Measure(name, unit, direction(unit), variant, stem=stem)


def _bare(benchmark: str) -> str:
    return benchmark.partition(" (")[0]


def _go_results(benches: list[Object]) -> Iterator[_GoResult]:
    # Neighbours of one name come from -count, and distant ones from different packages.
    for (benchmark, procs), neighbours in groupby(benches, _go_benchmark):
        listed_before = set()
        is_unpacked = False
        for bench in neighbours:
            unit, *packed = (bench.get("unit") or "").split() or [""]
            if is_unpacked and bench["name"] != benchmark:
                continue
            metrics = [(bench["name"], unit, bench.get("value"))]
            for value, unit in zip(packed[::2], packed[1::2], strict=False):
                is_unpacked = True
                metrics.append((f"{benchmark} - {unit}", unit, value))
            has_run = not str(bench.get("extra")).startswith("0 times")
            for name, unit, value in metrics:
                repeats = (name, unit) in listed_before
                listed_before.add((name, unit))
                yield _GoResult(name, benchmark, procs, repeats, unit, value if has_run else None)


def _go_benchmark(bench: Object) -> tuple[str, str | None]:
    unit, *_ = (optional(bench, "unit", str) or "").split() or [""]
    procs = re.search(r"\b(\d+) procs", optional(bench, "extra", str) or "")
    return required(bench, "name", str).removesuffix(f" - {unit}"), procs[1] if procs else None
