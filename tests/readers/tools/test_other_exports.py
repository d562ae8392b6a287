"""The console text and the CSV of tools whose JSON is tested elsewhere; and logs that are cut."""

import csv

import pytest
from support.reading import FIXTURES, by_name, values

from qhat.readers import ReadError, read_history

JMH_CSV = """\
"Benchmark","Mode","Threads","Samples","Score","Score Error (99,9%)","Unit","Param: size"
"a.B.run","avgt",1,5,"78,470","1,5","us/op",8
"a.B.run:·gc.alloc.rate.norm","avgt",1,5,"2139,000","0,01","B/op",8
"a.B.run:·gc.time","avgt",1,5,"119,000",NaN,"ms",8
"a.B.idle","thrpt",1,1,"4,000",NaN,"ops/s",
"""
JMH_TEXT = """\
# Run complete. Total time: 00:01:02

Benchmark                (kind)  (size)   Mode  Cnt     Score     Error  Units
B.run                two words       8   avgt    5    78.470 ±   1.500  us/op
B.run:gc.alloc.rate  two words       8   avgt    5    ≈ 10⁻⁴            MB/sec
B.run:stack          two words       8   avgt            NaN               ---
B.idle                     N/A     N/A  thrpt          4,25             ops/s
"""


def described(history):
    return {s.name: (s.values[-1], s.unit, s.better, s.judged) for s in history.series}


def test_jmh_csv(read):
    assert described(read(JMH_CSV)) == {
        "a.B.run(size=8)": (78.47, "us/op", "lower", True),
        "a.B.run(size=8) gc.alloc.rate.norm": (2139, "B/op", "lower", True),
        "a.B.run(size=8) gc.time": (119, "ms", None, False),
        "a.B.idle": (4, "ops/s", "higher", True),
    }


def test_jmh_text(read):
    assert described(read(JMH_TEXT, "log.txt")) == {
        "B.run(kind=two words, size=8)": (78.47, "us/op", "lower", True),
        "B.run(kind=two words, size=8) gc.alloc.rate": (1e-4, "MB/sec", None, False),
        "B.idle": (4.25, "ops/s", "higher", True),
    }


def test_jmh_sample_mode_has_a_repetition_for_each_iteration(read):
    forks = [[[[1, 3], [5, 1]]], [[[4, 2]]]]
    document = [{"benchmark": "a", "primaryMetric": {"score": 3, "rawDataHistogram": forks}}]
    assert read(document, "1.json").series[0].repetitions.tolist() == [2, 4]


def test_google_benchmark_console():
    history = read_history(FIXTURES / "console" / "google.txt")
    assert {name: found[:2] for name, found in described(history).items()} == {
        "Copy/8": (6.21, "ns"),
        "Copy/8 cpu_time": (3.19, "ns"),
        "Copy/4096": (76.1, "ns"),
        "Copy/4096 cpu_time": (56.2, "ns"),
        "Sum<int, long>": (8.08, "us"),
        "Sum<int, long> cpu_time": (4.42, "us"),
    }
    assert history.failed == ("Broken",)


@pytest.mark.parametrize("appended", [1, 3])
def test_google_benchmark_console_with_repetitions(read, appended):
    log = (FIXTURES / "console" / "google-repeated.txt").read_text()
    series = by_name(read(log * appended, "log.txt"))
    assert len(series) == 4
    assert series["Copy/8"].values.tolist() == [7.08] * appended
    assert series["Copy/8"].repetitions.tolist() == [7.12, 7.08, 6.68]


def test_google_benchmark_csv():
    history = read_history(FIXTURES / "google.csv")
    found = described(history)
    assert found["Sum<int, long>"] == (6.29295, "us", "lower", True)
    assert found["Copy/8 bytes_per_second"] == (2.52866e9, "bytes/second", "higher", True)
    assert (len(found), history.failed) == (10, ("Broken",))


def test_hyperfine_console():
    history = read_history(FIXTURES / "console" / "hyperfine.txt")
    assert (values(history), history.failed) == ({"sleep 0.01": [17.2], "true": [2]}, ("false",))


def test_pytest_benchmark_console():
    assert described(read_history(FIXTURES / "console" / "pytest-benchmark.txt")) == {
        "test_sort[10]": (278.1667, "ns", "lower", True),
        "test_sort[20000]": (141922.0002, "ns", "lower", True),
    }


def test_androidx(read):
    benchmark = {
        "name": "scroll",
        "className": "a.Feed",
        "totalRunTimeNs": 7,
        "metrics": {"timeNs": {"median": 5, "runs": [4, 5, 9]}, "allocationCount": {"median": 3}},
        "sampledMetrics": {"frameDurationCpuMs": {"P50": 6.5, "runs": [[6, 7]]}},
    }
    assert described(read({"context": {}, "benchmarks": [benchmark]}, "1.json")) == {
        "a.Feed.scroll timeNs": (5, "ns", "lower", True),
        "a.Feed.scroll allocationCount": (3, None, "lower", True),
        "a.Feed.scroll frameDurationCpuMs P50": (6.5, "ms", "lower", True),
    }


@pytest.mark.parametrize(("least", "expected"), [(0, 0.02), (0.01, 0.1)])
def test_vitests_median_gives_way_below_the_clocks_tick(read, least, expected):
    benchmark = {"name": "a", "min": least, "median": 0.1, "mean": 0.02}
    groups = [{"fullName": "g", "benchmarks": [benchmark]}]
    assert values(read({"files": [{"filepath": "", "groups": groups}]}, "1.json")) == {
        "g > a": [expected]
    }


@pytest.mark.parametrize(("hz", "expected"), [("8,000,000.00", 0.000125), ("1,000.00", 0.0001)])
def test_vitests_hz_only_refines_the_mean(read, hz, expected):
    header = "\n name  hz  min  max  mean  p75  p99  p995  p999  rme  samples\n"
    assert values(read(f"{header} a  {hz}  {'0.0001  ' * 7}±1%  9\n", "1.txt")) == {"a": [expected]}


def test_k6s_versioned_summary_has_its_checks(read):
    share = {"name": "checks_succeeded", "type": "rate", "values": {"rate": 0.75}}
    results = {"metrics": [], "checks": {"metrics": [share]}}
    history = read({"metadata": {"k6Version": "2"}, "results": results}, "1.json")
    assert described(history) == {"checks": (0.75, None, "higher", True)}


def test_appended_catch2_reports_are_runs(read):
    report = (FIXTURES / "catch2" / "v3.xml").read_text()
    once, thrice = (values(read(report * count, "1.xml")) for count in (1, 3))
    assert thrice == {name: own * 3 for name, own in once.items()}


def test_asvs_site_is_no_result(write, tmp_path):
    write({"commit_hash": "a", "params": {}, "results": {"time_a": 2}}, "box/a.json")
    write([{"name": "time_a", "pretty_name": "a", "last_rev": 7, "last_value": 2}], "summary.json")
    assert values(read_history(tmp_path)) == {"time_a": [2]}


@pytest.mark.parametrize(
    ("log", "last_words"),
    [
        ("gungraun.txt", "counts::sorting::parallel\n"),
        ("gungraun.txt", "70|N/A                  (*********)\n"),
        ("gungraun.txt", "  Estimated Cy"),
        ("benchmarkjs/1.txt", "x 182,7"),
        ("benchmarkjs/1.txt", "fib(28) x"),
        ("go/run-10.txt", "145.3 ns/op\t      14 B/o"),
        ("console/google.txt", "76.1 ns         56"),
    ],
)
def test_a_log_that_is_cut_off_is_no_sound_run(read, log, last_words):
    text = (FIXTURES / log).read_text()
    try:
        complaints = read(text[: text.index(last_words) + len(last_words)], "log.txt").lost_runs
    except ReadError as error:
        complaints = [str(error)]
    assert any("ends within" in each or "truncated" in each for each in complaints)


def test_text_that_is_not_read_is_named_beside_text_that_is(read):
    history = read(
        "test a ... bench: 1 ns/iter (+/- 0)\nBenchmarkTools.Trial: 3 samples\n", "1.txt"
    )
    assert "BenchmarkTools.jl in it is not read" in history.notes[0]


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        ("[info] Benchmark  Mode  Cnt  Score  Units\n[info] a  avgt  5  1.5  ns/op\n", 1.5),
        ("Benchmark  Mode  Samples  Score  Score error  Units\na  avgt  5  2  0.3  ns/op\n", 2),
        ("Benchmark  Time(ns)  CPU(ns) Iterations\na  28  29  2312\n", 28),
    ],
    ids=["JMH under sbt", "an early JMH", "an early Google Benchmark"],
)
def test_other_spellings_of_a_console_table(read, log, expected):
    assert values(read(f"{log}b{' ' * 5000}c\n", "1.txt"))["a"] == [expected]


def test_googles_log_may_end_in_an_aggregate_without_a_newline(tmp_path):
    whole = FIXTURES / "console" / "google-repeated.txt"
    (path := tmp_path / "log.txt").write_text(whole.read_text().rstrip())
    assert values(read_history(path)) == values(read_history(whole))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_googles_csv_may_be_saved_anew(tmp_path, delimiter, quoting):
    rows = csv.reader((FIXTURES / "google.csv").read_text().splitlines())
    with (path := tmp_path / "saved.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)
    assert values(read_history(path)) == values(read_history(FIXTURES / "google.csv"))
