"""Telling a file's format from its content, and refusing the lookalikes of a table."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from qhat.history import Results, Run
from qhat.readers import general_table
from qhat.readers._collector import Collector
from qhat.readers._content import TABLE_SUFFIXES, Content, first_stamp, suffix_of
from qhat.readers._options import Options
from qhat.readers._results import date_if_any
from qhat.readers.tools import readers_for
from qhat.tables import Empty, Foreign, NoResults, Source, Unreadable, read_text

_RESULT_SUFFIXES = {".json", *TABLE_SUFFIXES, *general_table.LINES_SUFFIXES}

_HEAD_LENGTH = 20_000

# Their rows are the samples, requests or sizes of one run. Any of these marks may part the cells.
_HEADERS = (
    (
        r"group,function,value,(throughput_num,throughput_type,)?sample_",
        "Criterion's raw.csv; give the folder target/criterion",
    ),
    (r"metric_name,timestamp,metric_value,", "k6's single samples; use --summary-export"),
    (r"Target,Target_Namespace,", "BenchmarkDotNet's single measurements; use --exporters json"),
    (r"timeStamp,elapsed,label,responseCode", "JMeter's single requests; give a row for each run"),
    (r"Timestamp,User Count,Type,Name,", "the seconds of one Locust run; give a row for each run"),
    (r"response-time,DNS\+dialup,", "hey's single requests; give a row for each run"),
    (r"Percentage served,Time in ms", "the percentiles of one ab run; give a row for each run"),
    (r"[\d.]+,(msec)?,task-clock\b", "the counters of one perf stat; give a row for each run"),
    (r"procs -+memory|r +b +swpd ", "the seconds of one vmstat; give a row for each run"),
)
# By a clue to each, as `Content.shows` takes it.
_CONSOLES = {
    "/op": (r"^name +(old )?time/op\b|│ +sec/op +│", "benchstat", "the output of go test -bench"),
    ".Trial": (r"^ *BenchmarkTools\.Trial\w*:", "BenchmarkTools.jl", "BenchmarkTools.save"),
    " allocation": (r"^ *[\d.]+ \S?s \(\d+ allocations?: ", "@btime", "BenchmarkTools.save"),
    "std dev: [": (r"Mean \+- std dev: \[.*\] .* -> \[", "pyperf compare_to", "the compared files"),
    "?/sec": (r"\d\S?s +\? \?/sec", "critcmp", "critcmp --export"),
    "err%": (r"^\|.*/\w+ \|.* err% \|", "nanobench", "its template for pyperf"),
    "ApacheBench": (r"^This is ApacheBench", "ab", "a table with a row for each run"),
    "# TYPE": (
        r"^# TYPE \w+ (gauge|counter|histogram|summary|untyped)$",
        "an exporter",
        "Prometheus's query_range",
    ),
}


class Input(NamedTuple):
    """A file, or with `baselines` the folder of a run of Criterion."""

    path: Path
    in_folder: bool
    baselines: Sequence[Path] = ()


def inputs_of(paths: Mapping[Path, bool]) -> list[Input]:
    """What there is to read among files, each given with whether it was found in a folder."""
    if len(paths) == 1 and not any(paths.values()) and next(iter(paths)).suffix != ".json":
        return [Input(*item) for item in paths.items()]  # Which spares the imports.
    from qhat.readers.tools import _benchmarkdotnet, _criterion

    runs, parts = _criterion.runs_among(paths)
    run_of = {baseline: run for run, baselines in runs.items() for baseline in baselines}
    copies = _benchmarkdotnet.copies_among(paths)
    inputs = []
    for path, in_folder in paths.items():
        if path not in parts and path not in copies:
            inputs.append(Input(path, in_folder))
        elif (run := run_of.get(path.parent)) in runs:
            inputs.append(Input(run, in_folder, runs.pop(run)))
    return inputs


def read_input(item: Input, options: Options) -> Results:
    if not item.baselines:
        return read_file(str(item.path), options, in_folder=item.in_folder)
    from qhat.readers.tools import _criterion

    _criterion.read_folder(item.baselines, out := Collector(Run()))
    return out.results()


def read_file(source: Source, options: Options, *, in_folder: bool) -> Results:
    notes: list[str] = []
    path = Path(source)
    # Under a result file's name, nothing or binary data is what a crash leaves.
    is_named_result = suffix_of(path) in _RESULT_SUFFIXES
    try:
        text = read_text(source, options.spelling.encoding, notes)
    except Foreign as fault:
        raise (Unreadable(str(fault)) if is_named_result else fault) from None
    if not text or text.isspace():
        raise (Empty if is_named_result else NoResults)("is empty")
    content = Content(path, text, options.spelling.date_order)
    del text  # The table reader frees it early.
    try:
        results = _read(content, options, in_folder)
    except Unreadable as fault:
        # A guessed encoding may be the real cause.
        raise type(fault)("; ".join([str(fault), *notes]), fault.line) from None
    results.notes[:0] = notes
    return results


def _read(content: Content, options: Options, in_folder: bool) -> Results:
    if in_folder and content.path.name.upper().startswith(("README", "CHANGELOG")):
        raise Foreign("is prose, and results quoted there are no run")
    if not (readers := readers_for(content)):
        _refuse_lookalike(content)
        return general_table.read_file(content, options, in_folder)
    out = Collector(Run(time=date_if_any(first_stamp(content.text))))
    for reader in readers:
        out.format = reader.NAME
        reader.read(content, out)
    out.notes += [f"the text of {tool} in it is not read" for tool, _ in _unread_consoles(content)]
    results = out.results()
    results.format = results.format or readers[0].NAME
    return results


def _unread_consoles(content: Content) -> list[tuple[str, str]]:
    """Each tool whose text is there, with what to use instead."""
    return [
        (t, remedy) for clue, (sign, t, remedy) in _CONSOLES.items() if content.shows(sign, clue)
    ]


def _refuse_lookalike(content: Content) -> None:
    """Raise Foreign, saying what would work, if the file is known to be no table of runs."""
    head = content.text[:_HEAD_LENGTH].lstrip()
    header = re.sub(r"[;\t]", ",", head.partition("\n")[0].replace('"', ""))
    for pattern, what in _HEADERS:
        if re.match(pattern, header):
            raise Foreign(f"holds {what}")
    for tool, remedy in _unread_consoles(content):
        raise Foreign(f"is the text that {tool} prints, which is not read; use {remedy}")
    match content.first_document:
        case {"type": "Metric" | "Point", "metric": _, "data": dict()}:
            raise Foreign("holds k6's single samples; use --summary-export")
        case {"mean": {"point_estimate": _}} | {"iters": list(), "times": list()}:
            raise Foreign("is a part of Criterion's results; give the folder target/criterion")
        case {"numTotalTestSuites": _}:
            raise Foreign("is a report of tests; use `vitest bench --outputJson FILE`")
        case {"metadata": {"catch2-version": _}}:
            raise Foreign("is Catch2's JSON, which is not read; use --reporter xml")
        case {"traceEvents": _} | [{"ph": _, "pid": _}, *_]:
            raise Foreign("holds the events of one trace; give a row for each run")
        case {"attack": _, "seq": _, "latency": _}:
            raise Foreign("holds Vegeta's single requests; give a row for each run")
        case (
            {"fio version": _} | {"creator": {"name": _}, "instrument": _}  # CodSpeed
        ):
            raise Foreign("is the report of a tool that is not read; give a row for each result")
    if re.match(r"(?i)<(\?xml|!doctype|html|svg|testsuites?)\b", head):
        raise Foreign("is XML or HTML in no known format; of those, only Catch2's XML is read")
