"""The data.js of github-action-benchmark."""

import json
import statistics
from collections import defaultdict

import pytest
from support.reading import commits, notes, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError


def suite(tool, *runs):
    """Each run is a list of (name, value, unit)."""
    return [
        {
            "commit": {"id": f"c{number}", "message": f"change {number}"},
            "date": 1_700_000_000_000 + number,
            "tool": tool,
            "benches": [
                dict(zip(("name", "value", "unit", "extra"), b, strict=False)) for b in run
            ],
        }
        for number, run in enumerate(runs)
    ]


def script(**suites):
    data = {"repoUrl": "https://example.com/shop", "entries": suites}
    return f"window.BENCHMARK_DATA = {json.dumps(data, indent=2)}"


@pytest.mark.parametrize(
    ("project", "count", "better"),
    [("hyper", 27, "lower"), ("congee", 4, "higher"), ("vpype", 12, "higher")],
)
def test_real_histories_give_the_median_of_each_commit(data, project, count, better):
    path = data / "histories" / f"{project}.data.js"
    expected = defaultdict(lambda: defaultdict(list))
    for runs in json.loads(path.read_text("utf-8").partition("=")[2])["entries"].values():
        for run in runs:
            is_left_out = "/pull/" in run["commit"]["url"] and run is not runs[-1]
            for bench in [] if is_left_out else run["benches"]:
                expected[bench["name"]][run["commit"]["id"]].append(bench["value"])

    history = read_history(path)
    assert len(history.series) == count
    for series in history.series:
        medians = {c: statistics.median(reruns) for c, reruns in expected[series.name].items()}
        assert dict(zip(commits(series), series.values, strict=True)) == medians
        assert series.better == better
        assert series.repository.endswith(project)


def test_runs_carry_their_commit_and_message(read):
    (series,) = read(script(a=suite("cargo", [("x", 1, "ns/iter")])) + ";\n", "data.js").series
    assert (series.runs[0].commit, series.runs[0].message) == ("c0", "change 0")
    assert series.runs[0].time.timestamp() == 1_700_000_000
    assert series.repository == "https://example.com/shop"


@pytest.mark.parametrize(
    ("tool", "unit", "better"),
    [
        ("cargo", "ns/iter", "lower"),
        ("benchmarkjs", "ops/sec", "higher"),
        ("jmh", "ops/ms", "higher"),
        ("jmh", "us/op", "lower"),
        ("go", "MB/s", "higher"),
        ("go", "widgets", None),
        ("catch2", "?", "lower"),
        ("customBiggerIsBetter", "%", "higher"),
        ("customSmallerIsBetter", "points", "lower"),
    ],
)
def test_direction(read, tool, unit, better):
    assert read(script(a=suite(tool, [("x", 1, unit)])), "data.js").series[0].better == better


def test_a_declared_direction_that_contradicts_the_unit_is_noted(read):
    history = read(script(a=suite("customBiggerIsBetter", [("uptime", 1, "s")])), "data.js")
    assert history.series[0].better == "higher"
    assert "against the unit, for 'uptime'" in notes(history)


def test_a_changing_unit_is_converted_exactly(read):
    runs = [("x", 1234, "ns")], [("x", 0.001234, "ms")], [("x", 1.234, "us")]
    history = read(script(a=suite("catch2", *runs)), "data.js")
    assert (values(history), history.series[0].unit) == ({"x": [1.234] * 3}, "us")


def test_suites_show_only_between_namesakes(read):
    linux = suite("cargo", [("x", 1, "ns"), ("y", 2, "ns")])
    mac = suite("cargo", [("x", 3, "ns")])
    assert values(read(script(linux=linux, mac=mac), "data.js")) == {
        "x [suite=linux]": [1],
        "x [suite=mac]": [3],
        "y": [2],
    }


def test_namesakes_within_a_run_are_different_benchmarks(read):
    runs = [[("x", small, "ns"), ("x", 100 * small, "ns"), ("x", 7, "ops/s")] for small in (1, 2)]
    assert values(read(script(a=suite("jmh", *runs)), "data.js")) == {
        "x [unit=ns]": [1, 2],
        "x [occurrence=2, unit=ns]": [100, 200],
        "x [unit=ops/s]": [7, 7],
    }


def test_google_benchmark_repetitions_are_one_benchmark(read):
    run = [("x", 1, "ns/iter"), ("x", 9, "ns/iter"), ("x", 2, "ns/iter"), ("x_cv", 0.1, "ns/iter")]
    assert values(read(script(a=suite("googlecpp", run)), "data.js")) == {"x": [2]}


def test_go_metrics_packed_in_the_unit_and_listed_apart_are_one_history(read):
    old = [("BenchmarkA", 5, "ns/op\t  16 B/op")]
    new = [
        ("BenchmarkA", 6, "ns/op\t  32 B/op"),
        ("BenchmarkA - ns/op", 6, "ns/op"),
        ("BenchmarkA - B/op", 32, "B/op"),
    ]
    assert values(read(script(a=suite("go", old, new)), "data.js")) == {
        "BenchmarkA": [5, 6],
        "BenchmarkA - B/op": [16, 32],
    }


def test_go_counts_are_combined_and_processor_counts_kept_apart(read):
    run = [("BenchmarkA", v, "ns/op", f"9 times\n{n} procs") for v, n in [(8, 2), (10, 2), (5, 4)]]
    assert values(read(script(a=suite("go", run)), "data.js")) == {
        "BenchmarkA [procs=2]": [9],
        "BenchmarkA [procs=4]": [5],
    }


def test_google_benchmarks_without_statistics_are_namesakes(read):
    run = [("x", 1, "ns/iter"), ("x", 99, "ns/iter")]
    history = read(script(a=suite("googlecpp", run)), "data.js")
    assert values(history) == {"x": [1], "x [occurrence=2]": [99]}


def test_a_google_benchmark_that_ended_in_an_error_is_a_failed_run(read):
    counted = [(5, 99), (0, 0), (0, 1), (0, 10**9), (0, "undefined")]
    runs = ([("x", time, "ns/iter", f"iterations: {n}\ncpu: 0 ns")] for time, n in counted)
    history = read(script(a=suite("googlecpp", *runs)), "data.js")
    assert values(history) == {"x": [5, None, None, 0, 0]}


def test_a_go_benchmark_without_iterations_measured_nothing(read):
    runs = [("B", 5, "ns/op\t8 B/op", "9 times")], [("B", None, "ns/op\t0 B/op", "0 times")]
    history = read(script(a=suite("go", *runs)), "data.js")
    assert values(history) == {"B": [5, None], "B - B/op": [8, None]}


def test_go_keeps_its_history_through_renamings_and_runners(read):
    names = ["BenchmarkA", "BenchmarkA - ns/op", "BenchmarkA (shop/p)"]
    runs = ([(name, n, "ns/op", f"9 times\n{2 * n} procs")] for n, name in enumerate(names, 1))
    assert values(read(script(a=suite("go", *runs)), "data.js")) == {"BenchmarkA": [1, 2, 3]}


def test_go_benchmarks_of_two_packages_are_not_merged(read):
    run = [("BenchmarkA (shop/p)", 1, "ns/op"), ("BenchmarkA (shop/q)", 9, "ns/op")]
    assert list(values(read(script(a=suite("go", run)), "data.js")).values()) == [[1], [9]]


def test_a_stray_digit_in_the_unit_splits_nothing(read):
    runs = [("x", 4.5, "4ms")], [("x", 12.3, "ms")], [("x", 6.1, "6ms")]
    history = read(script(a=suite("benchmarkluau", *runs)), "data.js")
    assert (values(history), history.series[0].unit) == ({"x": [4.5, 12.3, 6.1]}, "ms")


@pytest.mark.parametrize(
    ("known", "order"),
    [
        ({"committer": {}, "tree_id": "t"}, [1, 5, 6, 7]),
        ({"committer": {}}, [1, 5, 7, 6]),
        ({"url": "https://example.com/shop/pull/3/commits/c"}, [5, 7, 6, 1]),
    ],
    ids=["a push", "an author's date", "a pull request"],
)
def test_a_late_run_moves_only_if_its_commits_date_is_known(read, known, order):
    runs = suite("cargo", *([("x", n, "ns")] for n in (5, 7, 6, 1)))
    for run in runs:
        run["commit"] |= {**known, "timestamp": f"2023-01-0{run['benches'][0]['value']}T00:00:00Z"}
    assert values(read(script(a=runs), "data.js")) == {"x": order}


def test_a_value_that_is_no_number_is_a_failed_run(read):
    runs = ([("x", value, "ms")] for value in (1, None, "2.5", "oops"))
    history = read(script(a=suite("customSmallerIsBetter", *runs)), "data.js")
    assert values(history) == {"x": [1, None, 2.5, None]}
    assert "'oops'" in notes(history)


def test_code_after_the_data_is_refused(read):
    text = script(a=suite("cargo", [("x", 1, "ns")])) + "\nalert(1)"
    with pytest.raises(ReadError, match=rf"data\.js, line {text.count(chr(10)) + 1}: "):
        read(text, "data.js")


def test_a_truncated_file_is_named_with_its_last_line(read):
    lines = script(a=suite("cargo", [("x", 1, "ns")])).splitlines()
    with pytest.raises(ReadError, match=r"data\.js, line 7: .*truncated"):
        read("\n".join(lines[:7])[:-2], "data.js")


@pytest.mark.parametrize(
    ("tool", "old", "new"),
    [
        ("cargo", "x   ", "x"),
        ("googlecpp", "x", "x_median"),
        ("jmh", 'x ( {"a":"1","b":"2"} )', 'x ( {"b":"2","a":"1"} )'),
    ],
)
def test_another_spelling_is_the_same_benchmark(read, tool, old, new):
    runs = suite(tool, [(old, 1, "ns")], [(new, 2, "ns")])
    assert list(values(read(script(a=runs), "data.js")).values()) == [[1, 2]]


def test_jmh_namesakes_are_told_by_their_threads(read):
    one, four = ("x", 1, "ops/s", "threads: 1"), ("x", 4, "ops/s", "threads: 4")
    history = read(script(a=suite("jmh", [one, four], [four])), "data.js")
    assert values(history) == {"x [threads=1]": [1], "x [threads=4]": [4, 4]}


@pytest.mark.parametrize(
    ("pulls", "kept"),
    [
        ([None, 3, None], [0, 2]),
        ([None, 4, None, 3, 4, 4], [0, 2, 4, 5]),
        ([*range(1, 12), None], list(range(12))),
    ],
    ids=["an earlier one", "the newest one is there to be checked", "hardly any pushes"],
)
def test_pull_requests_are_no_part_of_the_main_line(read, pulls, kept):
    runs = suite("cargo", *([("x", value, "ns")] for value in range(len(pulls))))
    for run, pull in zip(runs, pulls, strict=True):
        run["commit"]["url"] = f"https://example.com/shop/pull/{pull}/commits/c" if pull else ""
    history = read(script(a=runs), "data.js")
    assert values(history) == {"x": kept}
    assert ("pull requests" in notes(history)) == (len(kept) < len(pulls))
