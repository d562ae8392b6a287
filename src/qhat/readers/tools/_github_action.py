"""The data.js of github-action-benchmark: suites of runs, each from one of a dozen tools."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from qhat._text import listed, quoted
from qhat._units import parse_unit
from qhat.history import Better, Fields, Measure, Results, Run, direction, fields
from qhat.readers._content import Content, has_keys
from qhat.readers._options import Options
from qhat.readers._results import commit_id, date_if_any, occurrence
from qhat.readers.tools import _jmh
from qhat.readers.tools._github_action_go import GoSuite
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
_GOOGLE_STATISTICS = ("_stddev", "_cv", "_BigO", "_RMS")
_GOOGLE_AGGREGATE = re.compile(r"(.+)_(?:mean|median|stddev|cv)")
# A loop that was optimised away runs a billion times, and a script's own figure has no count.
_TRUE_ZERO = re.compile(r"iterations: (\d{9}|undefined)")


def recognises(content: Content) -> bool:
    document = content.first_document
    return has_keys(document, "entries") and isinstance(document["entries"], dict)


def read(content: Content, options: Options) -> Results:
    document = content.only_document
    results = Results(is_history=True)
    repository = optional(document, "repoUrl", str)
    suites = section(document, "entries")
    for suite in suites:
        _add_suite(results, objects(suites, suite), fields(suite=suite), repository)

    is_of_pull = Counter(_is_of_pull_request(run) for suite in suites for run in suites[suite])
    if len(is_of_pull) > 1:
        results.notes.append(
            f"the runs of pull requests ({is_of_pull[True]}) count as part of the history"
        )
    contrary = [m.name for m in results.measures if direction(m.unit) not in (None, m.better)]
    if contrary:
        results.notes.append(
            "followed the direction that the suite declares, against the unit, "
            f"for {listed(map(quoted, dict.fromkeys(contrary)))}"
        )
    return results


def _add_suite(results: Results, runs: list[Object], suite: Fields, repository: str | None) -> None:
    go = GoSuite(runs)
    previous, numbers = None, []
    for place, (entry, committed) in enumerate(zip(runs, _commit_dates(runs), strict=True)):
        run = _run(entry)
        tool, benches = optional(entry, "tool", str) or "", objects(entry, "benches")
        if tool == "go":
            run = replace(run, environment=go.environment(place))
        results.begin(replace(run, suite=suite, repository=repository, committed=committed))
        if tool == "go":
            for measure, value in go.values(place):
                results.add(measure, _value(value, measure.name, results))
            continue
        # Most runs list the same benchmarks as the run before.
        keys = ("name", "unit", "extra") if tool == "jmh" else ("name", "unit")
        listing = tool, [list(map(bench.get, keys)) for bench in benches]
        if listing != previous:
            previous, numbers = listing, list(map(results.number, _measures(benches, tool)))
        if tool == "googlecpp":
            benches = [_errors_as_null(b) for b in benches if _is_measurement(b["name"], tool)]
        results.add_numbered(numbers, [_value(b.get("value"), b["name"], results) for b in benches])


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
            if _is_of_pull_request(entry) or (is_authors and date >= first):
                date = newest
        yield date


def _is_of_pull_request(entry: Object) -> bool:
    return "/pull/" in str(section(entry, "commit").get("url"))


def _time(date: object) -> datetime | None:
    if isinstance(date, int) and 0 <= date < 10**14:
        return to_datetime(date / 1000)
    return parse_time(date)


def _value(value: object, name: str, results: Results) -> float:
    """The action stores whatever a job handed it, and one bad entry stays there for good."""
    try:
        return measurement(value, name)
    except Unreadable as fault:
        results.notes.append(f"{fault}; counted as a failed run")
        return math.nan


def _is_measurement(name: str, tool: str) -> bool:
    return tool != "googlecpp" or not name.endswith(_GOOGLE_STATISTICS)


def _errors_as_null(bench: Object) -> Object:
    """A Google Benchmark that ended in an error is stored as taking no time."""
    if bench.get("value") == 0 and not _TRUE_ZERO.match(str(bench.get("extra"))):
        return {**bench, "value": None}
    return bench


def _measures(benches: list[Object], tool: str) -> Iterator[Measure]:
    # Cargo pads each name to the longest, and the action once kept the padding.
    names = [required(bench, "name", str).strip() for bench in benches]
    # Google Benchmark repeats a name for repetitions, and then adds their statistics.
    aggregates = map(_GOOGLE_AGGREGATE.fullmatch, names if tool == "googlecpp" else [])
    repeated = {found[1] for found in aggregates if found}
    only_summed = repeated.difference(names)
    seen: Counter[tuple[str, str, Fields]] = Counter()
    for name, bench in zip(names, benches, strict=True):
        unit = optional(bench, "unit", str)
        stem, variant = None, fields()
        if tool == "jmh":
            stem, variant = _as_in_jmh(name, str(bench.get("extra")))
        elif tool == "googlecpp":
            base = name.removesuffix("_median")
            stem = base if base in only_summed else name
        key = (name, parse_unit(unit).quantity, variant)
        seen[key] += name not in repeated
        better = _DECLARED.get(tool) or direction(unit) or _USUAL.get(tool)
        if _is_measurement(name, tool):
            yield Measure(name, unit, better, variant + occurrence(seen[key]), stem=stem)


def _as_in_jmh(name: str, extra: str) -> tuple[str, Fields]:
    """The name as JMH's own file gives it, from one such as `parse ( {"size":"8"} )`."""
    threads = re.search(r"threads: (\d+)", extra)
    parameters = dict(re.findall(r'"([^"]*)":"((?:[^"\\]|\\.)*)"', name))
    stem = _jmh.label(name.partition(" ( {")[0], parameters) if parameters else name
    return stem, fields(threads=threads and threads[1])
