"""Output that no reader takes, and that the general reader could mistake for a table of runs."""

import re

from qhat.readers._content import Content
from qhat.tables import Foreign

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
    "Iterations": (r"^Benchmark +Time +CPU +Iterations", "Google Benchmark", "--benchmark_out"),
    " Score": (r"^Benchmark .* Mode +(Cnt|Samples) +Score", "JMH", "-rf json"),
    "Time (": (r"^ +Time \((mean|abs) .*\):", "hyperfine", "--export-json"),
    "(time in": (r"^Name \(time in \w+\) +M", "pytest-benchmark", "--benchmark-json"),
    "/op": (r"^name +(old )?time/op\b|│ +sec/op +│", "benchstat", "the output of go test -bench"),
    ".Trial": (r"^BenchmarkTools\.Trial\w*:", "BenchmarkTools.jl", "BenchmarkTools.save"),
    " allocation": (r"^ *[\d.]+ \S?s \(\d+ allocations?: ", "@btime", "BenchmarkTools.save"),
    "std dev: [": (r"Mean \+- std dev: \[.*\] .* -> \[", "pyperf compare_to", "the compared files"),
    "?/sec": (r"\d\S?s +\? \?/sec", "critcmp", "critcmp --export"),
    "err%": (r"^\|.*/\w+ \|.* err% \|", "nanobench", "its template for pyperf"),
    "# TYPE": (
        r"^# TYPE \w+ (gauge|counter|histogram|summary|untyped)$",
        "an exporter",
        "Prometheus's query_range",
    ),
}


def refuse_lookalike(content: Content) -> None:
    """Raise Foreign, saying what would work, if the file is known to be no table of runs."""
    head = content.text[:_HEAD_LENGTH].lstrip()
    header = re.sub(r"[;\t]", ",", head.partition("\n")[0].replace('"', ""))
    for pattern, what in _HEADERS:
        if re.match(pattern, header):
            raise Foreign(f"holds {what}")
    for clue, (pattern, tool, remedy) in _CONSOLES.items():
        if content.shows(pattern, clue):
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
            {"fio version": _}
            | {"creator": {"name": _}, "instrument": _}  # CodSpeed
            | {"benchmarks": [{"className": _, "metrics": _}, *_]}  # AndroidX
        ):
            raise Foreign("is the report of a tool that is not read; give a row for each result")
    if re.match(r"(?i)<(\?xml|!doctype|html|svg|testsuites?)\b", head):
        raise Foreign("is XML or HTML in no known format; of those, only Catch2's XML is read")
