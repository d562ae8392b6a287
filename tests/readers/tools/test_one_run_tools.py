"""The tools of Python, .NET, JavaScript, C++ and Julia, k6, and Bencher's format."""

import json
from datetime import datetime, timezone

import pytest
from support.reading import FIXTURES, by_name, notes, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError

WRAPPED = (
    "a name so long that the console reporter has to wrap it over more lines than the three that "
    "the numbers take, up to 20"
)


def text_of(name):
    return (FIXTURES / name).read_text("utf-8")


def described(history):
    return {s.name: (s.values[-1], s.unit, s.better) for s in history.series}


def test_pyperf_gives_the_median_without_warmups():
    history = read_history(FIXTURES / "pyperf/times.json")
    assert described(history) == {
        "sort": (pytest.approx((2.4874492187e-06 + 2.0104164063e-05) / 2), "s", "lower"),
        "join": (pytest.approx((1.9993582153e-06 + 2.3200108643e-06) / 2), "s", "lower"),
    }
    series = history.series[0]
    assert len(series.repetitions) == 4
    assert series.runs[0].time == datetime(2026, 12, 23, 18, 30, 12, 930477, timezone.utc)
    assert ("python", "cpython 3.11") in series.runs[0].environment


def test_pyperf_with_one_benchmark_keeps_its_name_and_unit_at_the_top(read):
    document = json.loads(text_of("pyperf/memory.json"))
    document["metadata"] |= {"commit_id": "a1b2c3d", "commit_branch": "main"}
    history = read(document, "run.json")
    assert described(history) == {"sort": (214626.5, "B", "lower")}
    assert history.series[0].runs[0].commit == "a1b2c3d"


def test_pyperformance_prints_each_result_twice(read):
    result = "Mean +- std dev: 1.20 sec +- 0.01 sec\n"
    history = read(f"...\nnbody: {result}\n### nbody ###\n{result}", "log.txt")
    assert described(history) == {"nbody": (1.2, "s", "lower")}


def test_pyperformances_failures_and_binary_kilobytes(write, tmp_path):
    write("a: Mean +- std dev: 2.0 kB +- 0.1 kB\nb: Mean +- std dev: 1 ms +- 0 ms\n", "1.txt")
    write("a: Mean +- std dev: 9 bytes +- 0 bytes\nERROR: Benchmark b failed: died\n", "2.txt")
    assert values(read_history(tmp_path)) == {"a": [2048, 9], "b": [1, None]}


def test_early_benchmarkdotnet_has_its_repetitions_among_the_measurements(read):
    stages = {"MainWarmup": 900, "MainTarget": 230, "Result": 210}
    rows = [{"IterationMode": k, "Operations": 10, "Nanoseconds": v} for k, v in stages.items()]
    benchmark = {"Method": "A", "Statistics": {"Median": 21}, "Measurements": rows * 2}
    host = {"OsVersion": {"IsValueCreated": True, "Value": "Windows 10"}}
    (series,) = read({"HostEnvironmentInfo": host, "Benchmarks": [benchmark]}, "1.json").series
    assert series.repetitions.tolist() == [21, 21]
    assert series.runs[0].environment == (("os", "Windows"),)


def test_benchmarkdotnets_summary_names_its_machine_and_may_head_columns_with_units(read):
    host = "BenchmarkDotNet v0.15.8, Linux Ubuntu 24.04\nAMD EPYC 7763 2.98GHz, 1 CPU\n\n"
    table = "| Method | Mean [us] | Allocated [KB] |\n|--- |---:|---:|\n| A | 1,032.8 | 1.5 |\n"
    history = read(host + table, "log.txt")
    assert described(history) == {
        "A": (1032.8, "us", "lower"),
        "A allocated": (1.5, "KiB", "lower"),
    }
    assert dict(history.series[0].runs[0].environment) == {"os": "Linux", "cpu": "AMD EPYC 7763"}


def test_benchmarkdotnet_keeps_jobs_apart_whatever_their_random_names(write, tmp_path):
    first = text_of("benchmarkdotnet.json")
    write(first.replace("QWERTY", "ZXCVBN").replace("20240131", "20240201"), "1.json")
    write(first.replace('"Median": 11', '"Median": 10').replace("FullName", "Other"), "2.json")
    history = read_history(tmp_path)
    assert values(history) == {
        "Demo.Hashes.Md5(N: 10) [job=Runtime=.NET 8.0]": [10, 11],
        "Demo.Hashes.Md5(N: 10) allocated [job=Runtime=.NET 8.0]": [48, 48],
        "Demo.Hashes.Md5(N: 10) [job=Runtime=.NET 9.0]": [8, 8],
        "Demo.Hashes.Md5(N: 10) allocated [job=Runtime=.NET 9.0]": [48, 48],
    }
    assert history.series[0].repetitions.tolist() == [10, 11, 15]


def test_a_failed_benchmarkdotnet_benchmark_allocated_nothing_either(write, tmp_path):
    document = json.loads(text_of("benchmarkdotnet.json"))
    del document["Benchmarks"][1]
    write(document, "1.json")
    document["Benchmarks"][0] |= {"Statistics": None, "Memory": {"BytesAllocatedPerOperation": 0}}
    write(document, "2.json")
    assert list(values(read_history(tmp_path)).values()) == [[11, None], [48]]


def test_benchmarkdotnets_summary_gives_the_mean():
    assert described(read_history(FIXTURES / "benchmarkdotnet.txt")) == {
        "Sha256(N: 10) [runtime=.NET 8.0]": (1234.5, "µs", "lower"),
        "Sha256(N: 10) allocated [runtime=.NET 8.0]": (0, "B", "lower"),
        "Sha256(N: 10) [runtime=.NET 9.0]": (987, "µs", "lower"),
        "Sha256(N: 10) allocated [runtime=.NET 9.0]": (1.5, "KiB", "lower"),
        "'A b'": (12, "µs", "lower"),
    }


@pytest.mark.parametrize(("mark", "mean"), [(",", '"1,234.5 ns"'), (";", "1.234,5 ns")])
def test_benchmarkdotnets_csv_in_either_culture(read, mark, mean):
    header = ["Method", "Job", "AnalyzeLaunchVariance", "Affinity", "WarmupCount", "N", "Mean"]
    row = ["Md5", "DefaultJob", "False", "1111", "Default", "10", mean]
    history = read(f"{mark.join(header)}\n{mark.join(row)}\n", "Demo.Hashes-report.csv")
    assert values(history) == {"Demo.Hashes.Md5(N: 10)": [1234.5]}


def test_a_report_in_several_forms_is_read_once(write, tmp_path):
    write(text_of("benchmarkdotnet.json"), "results/Demo.Hashes-report-full.json")
    write(text_of("benchmarkdotnet.txt"), "results/Demo.Hashes-report-github.md")
    write(text_of("benchmarkdotnet.txt"), "Demo.Hashes-20240131-100001.log")
    history = read_history(tmp_path)
    assert (list(values(history).values()), history.notes) == ([[11], [48], [8], [48]], ())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "vitest.json",
            {"sort.bench.ts > numbers > native": 4, "sort.bench.ts > numbers > older": 8},
        ),
        ("vitest-5.json", {"numbers > native": 4}),
        (
            "vitest.txt",
            {
                "sort.bench.ts > numbers > native 100": 0.005,
                "sort.bench.ts > numbers > bubble": 400,
            },
        ),
    ],
)
def test_vitest(name, expected):
    found = described(read_history(FIXTURES / name))
    assert found == {name: (value, "ms", "lower") for name, value in expected.items()}


def test_vitests_baseline_and_a_table_printed_twice_are_no_results(read):
    times = "2.0  " * 7 + "±0.5%  10"
    table = (
        " ✓ a.bench.ts 12ms\n  name  hz  min  max  mean  p75  p99  p995  p999  rme  samples\n"
        f"  · a  500.00  {times}  [2.00x] ⇑  fastest\n    a  250.00  {times}  (baseline)\n"
        f"  · throws  NaN  {times}\n"
    )
    history = read(table * 2, "log.txt")
    assert values(history) == {"a.bench.ts > a": [2]}
    assert "throws" in notes(history) + "".join(history.lost_runs)


def test_vitests_projects_are_no_runs(read):
    document = json.loads(text_of("vitest-5.json"))
    document["testResults"] *= 3
    assert list(values(read(document, "run.json")).values()) == [[4]] * 3


def test_benchmarkjs():
    history = read_history(FIXTURES / "benchmarkjs")
    assert values(history) == {
        "fib(10)": [182763, 96914],
        "2 x 2 x fib(28)": [30.35, 27.78],
        "fragile": [354540, None],
    }
    assert {(series.unit, series.better) for series in history.series} == {("ops/sec", "higher")}


@pytest.mark.parametrize(
    "line",
    [
        "a        9,089,813 ops/sec ±2.15% (98 runs sampled)    4x",
        ">> a x 9,089,813 ops/sec ±2.15% (98 runs sampled)",
        "a x 9,089,813 ops/sec +/-2.15%",
    ],
)
def test_benchmarkjs_as_scripts_print_it(read, line):
    unmeasured = "b x 0 ops/sec ±0.00% (0 runs sampled)"
    assert values(read(f"{line}\n{unmeasured}\n", "log.txt")) == {"a": [9089813]}


def test_benchmarkjs_suites_are_told_apart_by_their_headings(read):
    log = "".join(f"Size {n}:\n  ours  x {n} ops/sec ±1.00% (9 runs sampled)\n" for n in (1, 2, 3))
    assert values(read(log, "log.txt")) == {f"ours [suite=Size {n}:]": [n] for n in (1, 2, 3)}


@pytest.mark.parametrize(
    ("name", "means"),
    [
        ("v2.txt", [611.84, 63688.8, 45.9688, 45.7406, 171.037, 7996.16, None]),
        ("v3.txt", [610.833, 74432.5, 60.1375, 34.8178, 298.212, 11777.3, None]),
        ("v2.xml", [819.975, 57091.3, 45.7131, 79.2755, 316.018, 13999, None]),
        ("v3.xml", [531.517, 67433.3, 52.8503, 55.7593, 213.379, 10319.4, None]),
    ],
)
def test_catch2_names_are_the_same_in_every_reporter(write, tmp_path, name, means):
    write(text_of("catch2/no-analysis.txt"), "1.txt")
    write(text_of(f"catch2/{name}"), "2.txt")
    history = read_history(tmp_path)
    assert list(values(history)) == [
        "fib 10",
        WRAPPED,
        "std::unordered_map<std::string,std::vector<int>>::find_or_insert_everything",
        "abcdefghijklmnopqrstuvwxyz" * 2,
        "sort [test=Sorting / small]",
        "sort [test=Sorting / large]",
        "throws",
    ]
    assert values(history)["fib 10"][0] == 371.3
    scales = [{"ns": 1, "us": 1000}[series.unit] for series in history.series]
    last = [found[1] and found[1] * n for found, n in zip(values(history).values(), scales)]  # noqa: B905
    assert last == [mean and pytest.approx(mean) for mean in means]


def test_catch2s_generators_are_no_runs_but_its_banners_are(read):
    log = text_of("catch2/no-analysis.txt")
    row = next(line for line in log.split("\n") if line.startswith("fib 10")) + "\n"
    generated = log.replace(row, row * 3)
    assert [len(found) for found in values(read(generated, "log.txt")).values()] == [1] * 9
    assert [len(found) for found in values(read(generated * 3, "log.txt")).values()] == [3] * 9


def test_what_catch2s_tests_print_is_no_part_of_a_name(read):
    log = text_of("catch2/v3.txt").replace("\na name so", "\nseed 123\na name so")
    log = log.replace("fib 10" + " " * 31, "fib 10" + " " * 31 + "hello\n")
    found = values(read(log, "log.txt"))
    assert (found["fib 10"], found[WRAPPED]) == ([610.833], [74.4325])


def test_catch2_indented_by_a_build_tool(read):
    log = text_of("catch2/v3.txt")
    indented = "Build started\n" + "".join(f"  {line}\n" for line in log.split("\n"))
    assert values(read(indented, "log.txt")) == values(read(log, "log.txt"))


def test_xml_entities_are_never_expanded(read, write):
    secret = write("12345", "secret.txt")
    declaration = f'<!DOCTYPE x [<!ENTITY a "1"><!ENTITY b SYSTEM "{secret.as_uri()}">]>'
    for entity in "ab":
        xml = text_of("catch2/v3.xml").replace("?>", f"?>{declaration}", 1)
        with pytest.raises(ReadError, match="line 4: invalid XML: undefined entity"):
            read(xml.replace("fib 10", f"&{entity};"), "run.xml")


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (text_of("catch2/v3.xml")[:900], "truncated"),
        ('<Catch name="a">' + "<Section>" * 5000 + "</Section>" * 5000 + "</Catch>", "deeper"),
    ],
    ids=["cut", "deep"],
)
def test_damaged_xml(read, xml, cause):
    with pytest.raises(ReadError, match=cause):
        read(xml, "run.xml")


def test_benchmarktools_trials_and_estimates(read):
    saved = text_of("benchmarktools.json")
    expected = {
        "sort/10": (31, "ns", "lower"),
        "sort/10 memory": (144, "B", "lower"),
        "sort/10 allocs": (1, "allocs", "lower"),
        "sort/20": (70.5, "ns", "lower"),
        "sort/20 memory": (0, "B", "lower"),
        "sort/20 allocs": (0, "allocs", "lower"),
    }
    assert described(read(saved, "run.json")) == expected
    wrapped = read({"benchmarkgroup": saved, "julia_commit": "f00", "commit": "a1b2c3d"}, "1.json")
    assert (described(wrapped), wrapped.series[0].runs[0].commit) == (expected, "a1b2c3d")
    with pytest.raises(ReadError, match="save trials"):
        read(saved.replace('"Trial"', '"TrialRatio"'), "run.json")


@pytest.mark.parametrize(
    ("name", "median", "tail", "rate"),
    [
        ("export.json", 8.9422085, 36.99209015, 51.09568579478544),
        ("handled.json", 8.9422085, 36.99209015, 51.09568579478544),
        ("console.txt", 9.84, 27.59, 62.572257),
    ],
)
def test_k6(name, median, tail, rate):
    history = read_history(FIXTURES / "k6" / name)
    found = described(history)
    assert found["http_req_duration"] == (median, "ms", "lower")
    assert found["http_req_duration p(95)"] == (tail, "ms", "lower")
    assert found["http_reqs"] == (rate, "/s", "higher")
    assert found["errors"] == (rate, "/s", "lower")
    assert (found["checks"], found["http_req_failed"]) == ((1, None, "higher"), (0, None, "lower"))
    assert (found["rows"], found["queue"]) == ((7, None, None), (3, None, None))
    assert not by_name(history)["http_req_duration{expected_response:true}"].judged


def test_k6_durations_in_several_parts_and_zeros_without_samples(read):
    log = "iteration_duration...: avg=1s med=1m2.5s\nhttp_req_duration....: avg=0s med=0s max=0s\n"
    history = read(log, "log.txt")
    assert values(history) == {"iteration_duration": [62500]}
    assert "http_req_duration" in notes(history) + "".join(history.lost_runs)


def test_k6s_export_without_its_groups(read):
    metrics = {"http_req_duration": {"med": 2}, "body": {"contains": "data", "values": {"med": 9}}}
    assert described(read({"metrics": metrics}, "run.json")) == {
        "body": (9, "B", "lower"),
        "http_req_duration": (2, "ms", "lower"),
    }


def test_k6s_summary_with_a_schema(read):
    metrics = [{"name": "login", "type": "trend", "contains": "time", "values": {"med": 3}}]
    summary = {"metadata": {"k6Version": "1.5.0"}, "results": {"metrics": metrics}}
    assert described(read(summary, "run.json")) == {"login": (3, "ms", "lower")}


def test_bencher_metric_format(read):
    assert described(read_history(FIXTURES / "bencher.json")) == {
        "parse": (88, "ns", "lower"),
        "parse throughput": (1200, "ops/s", "higher"),
        "app file-size": (4096, "B", "lower"),
    }
    entry = {"parameters": {"n": 8}, "measures": {"latency": {"value": 5, "p99": 9}}}
    assert values(read({"parse": [entry]}, "1.json")) == {"parse(n=8)": [5], "parse(n=8) p99": [9]}


def test_a_unit_prevails_over_benchers_and_dates_are_no_benchmarks(read):
    measures = {"latency": {"value": 5, "unit": "ms"}}
    assert described(read({"a": measures, "skipped": {}}, "1.json")) == {"a": (5, "ms", "lower")}
    dated = read({"2024-01-30": measures, "2024-01-31": measures}, "2.json")
    assert list(values(dated).values()) == [[5, 5]]
