"""Logs as CI services and Windows leave them, namesakes in them, and what is refused."""

from datetime import datetime, timezone

import pytest
from support.reading import FIXTURES, notes, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError

LOGS = [
    *("cargo/passed.txt", "cargo/libtest.jsonl", "cargo/criterion.jsonl", "divan.txt"),
    *("gungraun.txt", "benchmarkdotnet.txt", "vitest.txt", "benchmarkjs/1.txt", "catch2/v3.txt"),
    *("catch2/v2.xml", "k6/console.txt"),
]


def result(name, value):
    return f"test {name} ... bench: {value} ns/iter (+/- 1)\n"


def in_ci(text):
    lines = ["[ 50%] Building", "##[group]Run it", *text.split("\n"), "Post job cleanup."]
    return "".join(f"2024-01-31T10:00:01.5000000Z \x1b[1m{line}\x1b[0m\n" for line in lines)


def in_powershell(text):
    return text.replace("\n", "\r\n").encode().decode("cp437").encode("utf-16")


def from_a_page(text):
    return text.replace(" ", "\xa0")


def behind(label):
    return lambda text: "".join(f"{label}{line}\n" for line in ["", *text.split("\n")])


def taking_turns(text):
    other = "db-1     | \ndb-1     | ready\n"
    return behind("bench-1  | ")("") + behind(other + "bench-1  | ")(text)


@pytest.mark.parametrize("name", LOGS)
@pytest.mark.parametrize(
    "saved",
    [
        *(in_ci, in_powershell, from_a_page, "[1/2] Building\n{}".format, taking_turns),
        *map(behind, ["    ", "12: ", "k6-1  | ", "@demo/web:bench: ", "packages/web bench: "]),
    ],
)
def test_a_log_reads_the_same_however_it_was_saved(read, name, saved):
    log = (FIXTURES / name).read_text("utf-8")
    assert values(read(saved(log), "job.log")) == values(read_history(FIXTURES / name))


@pytest.mark.parametrize("name", ["cargo/libtest.jsonl", "cargo/criterion.jsonl", "gungraun.jsonl"])
def test_events_may_be_gathered_in_a_list(read, name):
    listed = f"[{','.join((FIXTURES / name).read_text('utf-8').splitlines())}]"
    assert values(read(listed, "events.json")) == values(read_history(FIXTURES / name))


def test_a_logs_first_timestamp_is_its_date(read):
    (series,) = read(in_ci(result("a", 1)), "job.log").series
    assert series.runs[0].time == datetime(2024, 1, 31, 10, 0, 1, 500000, timezone.utc)


def test_no_tool_in_a_shared_log_is_lost(read):
    names = ["go/run-9.txt", "cargo/passed.txt", "divan.txt", "gungraun.txt", "benchmarkjs/1.txt"]
    log = "\n".join((FIXTURES / name).read_text("utf-8") for name in names)
    apart = {k: v for name in names for k, v in values(read_history(FIXTURES / name)).items()}
    assert values(read(log, "job.log")) == apart


def test_namesakes_are_kept_apart_by_their_target(read):
    log = "".join(
        f"  Running benches/{target}.rs (target/release/deps/{target}-0123456789abcdef)\n"
        + result("parse", value)
        for value, target in enumerate(["json", "xml", "toml"])
    )
    assert values(read(log, "job.log")) == {
        "parse [target=json]": [0],
        "parse [target=xml]": [1],
        "parse [target=toml]": [2],
    }


def test_a_log_that_was_appended_to_is_a_history(read):
    runs = [result("a", n) + result("b", 10 * n) for n in (1, 2, 3)]
    history = read("".join(runs), "all.txt")
    assert values(history) == {"a": [1, 2, 3], "b": [10, 20, 30]}
    assert "read as 3 runs" in notes(history)
    # Not so two listings, or the crates of a workspace that one cargo runs.
    assert list(values(read("".join(runs[:2]), "two.txt")).values()) == [[1], [10], [2], [20]]
    workspace = "    Finished `bench` profile [optimized] target(s) in 1s\n" + "".join(runs)
    assert len(read(workspace, "workspace.txt").series) == 6


def test_an_appended_log_stays_a_history_when_a_benchmark_is_renamed(read):
    log = "".join(
        f"running 2 tests\n{result('old' if n < 4 else 'new', n)}{result('b', 10 * n)}"
        for n in range(1, 6)
    )
    history = read(log, "all.txt")
    assert values(history) == {"old": [1, 2, 3], "b": [10, 20, 30, 40, 50], "new": [4, 5]}
    assert {s.name: s.runs_since for s in history.series} == {"old": 2, "b": 0, "new": 0}


def test_results_quoted_in_a_readme_are_no_run(write, tmp_path):
    write(result("a", 1), "1.txt")
    write(result("a", 99), "README.md")
    assert values(read_history(tmp_path)) == {"a": [1]}


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ((FIXTURES / "criterion/sum 100/new/raw.csv").read_text(), "target/criterion"),
        ((FIXTURES / "criterion/sum 100/new/sample.json").read_text(), "target/criterion"),
        ("metric_name;timestamp;metric_value;check\nvus;1700000000;1;\n", "--summary-export"),
        ('{"type":"Point","metric":"vus","data":{"value":1}}\n' * 2, "--summary-export"),
        ("This is ApacheBench, Version 2.3\n  50%  4\n  99%  9\n", "a row for each run"),
        ("name  time/op\nA-8  1.2ms\nB-8  1.3ms\n", "go test -bench"),
        ("a: Mean +- std dev: [x] 4 us +- 1 us -> [y] 2 us +- 1 us: 2x faster\n", "compared"),
        ("fib 1.00 233.1±2.33ns ? ?/sec\n", "--export"),
        ("| ns/op | op/s | err% | benchmark\n|-:|-:|-:|:-\n| 7.5 | 1.3 | 1.1% | `a`\n", "pyperf"),
        ("  1.234 μs (2 allocations: 7.94 KiB)\n", "BenchmarkTools.save"),
        ('{"metadata": {"catch2-version": "3.5.0"}}', "--reporter xml"),
        ("# TYPE a histogram\na_sum 1 1700000000\na_count 2 1700000000\n", "query_range"),
        ("Timestamp,User Count,Type,Name,Requests/s\n1700000000,1,,All,5\n", "for each run"),
        ("response-time,DNS+dialup,DNS\n0.2,0.1,0.1\n", "for each run"),
        ("Percentage served,Time in ms\n0,0.5\n1,0.6\n", "for each run"),
        ("0.52,msec,task-clock,520000,100.00\n12,,cycles,520000,100.00\n", "for each run"),
        ('[{"name":"a","ph":"X","ts":1,"dur":5,"pid":1}]', "for each run"),
        (" r  b  swpd  free\n 1  0  0  1234\n 0  0  0  1200\n", "for each run"),
        ('{"fio version":"fio-3.33","timestamp":1700000000,"jobs":[{"eta":0}]}', "each result"),
        ('{"creator":{"name":"a"},"instrument":{},"benchmarks":[{"rounds":1}]}', "each result"),
        ('{"attack":"","seq":0,"latency":12}\n' * 2, "for each run"),
        ('<?xml version="1.0"?>\n<testsuite time="1"/>\n', "Catch2's XML"),
    ],
)
def test_what_only_looks_like_a_table_is_refused_with_a_remedy(read, text, remedy):
    with pytest.raises(ReadError, match=remedy):
        read(text, "results.txt")
