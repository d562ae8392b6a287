"""The output of `go test -bench`. The fixtures' expected numbers are copied from those files."""

import json

import pytest
from support.reading import FIXTURES, commits, values
from support.runs import day, go_run

from qhat.readers import read_history
from qhat.tables._errors import ReadError


def test_go_gives_the_median_of_counts_for_each_metric_and_package():
    history = read_history(FIXTURES / "go")
    found = values(history)
    assert found["BenchmarkJoin/size-10-2"] == [64.68, 98.17]
    assert found["BenchmarkJoin/size-10-2 MB/s"] == [154.62, 101.87]
    assert found["BenchmarkCache-2 [pkg=example.com/shop/a]"] == [120.5, None]
    assert found["BenchmarkCache-2 [pkg=example.com/shop/b]"] == [188.0, 171.4]
    assert {series.unit: series.better for series in history.series} == {
        "ns/op": "lower",
        "MB/s": "higher",
        "B/op": "lower",
        "allocs/op": "lower",
        "hits/op": None,
    }


def test_go_finds_numbers_behind_what_a_benchmark_prints():
    assert values(read_history(FIXTURES / "go"))["BenchmarkChatty-2"] == [118.4, 145.3]


def test_go_keeps_processor_counts_apart():
    assert values(read_history(FIXTURES / "go-cpus.txt")) == {
        "BenchmarkCache": [309.2],
        "BenchmarkCache-2": [165.7],
    }


def test_go_events():
    history = read_history(FIXTURES / "go-events.jsonl")
    assert values(history)["BenchmarkCache-2"] == [123.4]
    assert history.series[0].runs[0].time.year == 2026


def test_go_configuration_lines_name_commits_and_directions(read):
    history = read(
        "Unit hits/op better=higher\n"
        "commit: aaa\nBenchmarkA-4 10 5 ns/op 1 hits/op\n"
        "commit: bbb\nBenchmarkA-4 10 6 ns/op 2 hits/op\n",
        "log.txt",
    )
    assert values(history) == {"BenchmarkA-4": [5, 6], "BenchmarkA-4 hits/op": [1, 2]}
    assert commits(history.series[0]) == ["aaa", "bbb"]
    assert history.series[1].better == "higher"


def test_go_runs_appended_to_one_file_are_a_history(read):
    runs = (f"goos: linux\npkg: p\nBenchmarkA-4 10 {time} ns/op\nPASS\n" for time in (5, 6, 7))
    assert values(read("".join(runs), "log.txt")) == {"BenchmarkA-4": [5, 6, 7]}


@pytest.mark.parametrize("end", ["", " 100", " 100 4", " 100 45 ns/", " 100 45 ns/op 16"])
def test_go_output_cut_short_is_named(read, end):
    with pytest.raises(ReadError, match=r"log\.txt, line 2: .*truncated"):
        read(f"BenchmarkA-4 10 5 ns/op\nBenchmarkB-4{end}", "log.txt")


def test_each_time_of_a_benchmark_is_a_metric_of_its_own(read):
    history = read(go_run("BenchmarkA-4\t9\t5 ns/op\t12 ms\t3 ms/op\t7 p99-ns\t2 50th-ns"), "1.txt")
    assert list(values(history).values()) == [[5], [12], [3], [7], [2]]
    assert {series.better for series in history.series} == {"lower"}


@pytest.mark.parametrize(
    "printed",
    [
        ".BenchmarkA-4   \t....  1600\t 734 ns/op",
        "loadingBenchmarkA-4\tdone1600\t 734 ns/op",
        "1 42\nBenchmarkA-4   \t100 42\n1600 42\n 1600\t 734 ns/op",
        "BenchmarkA-4   \t100 42 bytes\n 1600\t 734 ns/op",
        "BenchmarkA-4   \t2024/01/02 10:00:00 ready\nsize: 3\n.. 1600\t 734 ns/op",
        "BenchmarkA-4\t1600\t734 ns/op\n--- BENCH: BenchmarkA-4\n    a_test.go:9: BenchmarkA-4\tok",
    ],
)
def test_what_a_benchmark_prints_is_passed_over(read, printed):
    history = read(go_run(printed), "1.txt")
    assert (values(history), history.notes) == ({"BenchmarkA-4": [734]}, ())


def test_a_failure_before_its_packages_header_belongs_to_that_package(write, tmp_path):
    def run(package, *names):
        return go_run(*(f"Benchmark{name}-4\t9\t5 ns/op" for name in names), package=package)

    write(run("p", "A", "B") + run("q", "C/x") + run("r", "D"), "1.txt")
    failing = "--- FAIL: BenchmarkC/x\n--- FAIL: BenchmarkC\nFAIL\nFAIL\tq\t0.1s\n"
    write("--- FAIL: BenchmarkA\n" + run("p", "B") + failing + run("r", "D"), "2.txt")
    history = read_history(tmp_path)
    assert values(history) == {
        "BenchmarkA-4": [5, None],
        "BenchmarkB-4": [5, 5],
        "BenchmarkC/x-4": [5, None],
        "BenchmarkD-4": [5, 5],
    }
    assert (history.lost_runs, history.failed) == ((), ())


def test_a_new_list_of_processor_counts_merges_nothing(write, tmp_path):
    write(go_run("BenchmarkA-4\t9\t4 ns/op"), "1.txt")
    write(go_run("BenchmarkA\t9\t16 ns/op", "BenchmarkA-4\t9\t5 ns/op"), "2.txt")
    assert values(read_history(tmp_path)) == {"BenchmarkA-4": [4, 5], "BenchmarkA": [16]}


def events(number):
    """Two packages side by side, with a line that comes in two pieces."""
    outputs = ["pkg: {p}\n", "BenchmarkA-4\t", f"9\t{number} ns/op\n"]
    found = [
        {"Action": "output", "Package": p, "Output": o.format(p=p)} for o in outputs for p in "pq"
    ]
    found += [{"Action": "pass", "Package": p} for p in "pq"]
    return "".join(json.dumps({"Time": day(number), **event}) + "\n" for event in found)


def test_appended_events_are_a_run_for_each_call(read):
    history = read("".join(map(events, (1, 2, 3))), "log.json")
    assert values(history) == {f"BenchmarkA-4 [pkg={p}]": [1, 2, 3] for p in "pq"}
    assert [run.time.day for run in history.series[1].runs] == [1, 2, 3]


def test_plain_lines_between_events_count(read):
    log = "".join(f"commit: c{n}\n{events(n)}" for n in (1, 2))
    assert commits(read(log, "log.json").series[0]) == ["c1", "c2"]
    (lost,) = read(log + "FAIL\tp [build failed]\n", "log.json").lost_runs
    assert "p did not build" in lost


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("BenchmarkB-4 \t\nready\n     9\t   2.5 ns/op", {"BenchmarkB-4": [2.5]}),
        ("BenchmarkB-4 \tready\n     9\t   2.5 tok/s", {"BenchmarkB-4 tok/s": [2.5]}),
        ("host: localhost:1\ncommit: 12ms\nBenchmarkB-4\t9\t2.5 ns/op", {"BenchmarkB-4": [2.5]}),
    ],
    ids=["a line break", "before a unit of its own", "like a setting"],
)
def test_whatever_is_printed_the_results_are_one_run(read, printed, expected):
    history = read("date: today\n" + go_run("BenchmarkA-4\t9\t1 ns/op", printed), "out.txt")
    assert values(history) == {"BenchmarkA-4": [1], **expected}
    assert len({run for series in history.series for run in series.runs}) == 1


def test_a_call_in_which_no_benchmark_ran_is_lost(write):
    sound, silent = go_run("BenchmarkA-4\t9\t1 ns/op"), "PASS\nok  \tp\t0.1s\n"
    assert read_history([write(sound, "1.txt"), write(silent, "2.txt")]).lost_runs
    assert read_history(write(2 * sound + silent, "appended.txt")).lost_runs
    assert not read_history(write(sound + silent, "benchmarks-then-tests.txt")).lost_runs


def test_a_result_without_iterations_measured_nothing(read):
    lines = "BenchmarkA-4\t9\t1 ns/op\t8 B/op", "BenchmarkA-4\t0\tNaN ns/op\t0 B/op"
    history = read("".join(map(go_run, lines)), "out.txt")
    assert values(history) == {"BenchmarkA-4": [1, None], "BenchmarkA-4 B/op": [8, None]}


def test_events_gathered_in_one_list(read):
    path = FIXTURES / "go-events.jsonl"
    events = list(map(json.loads, path.read_text("utf-8").splitlines()))
    assert values(read(events, "events.json")) == values(read_history(path))
