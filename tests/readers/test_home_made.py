"""The habits of home-made result files, each found in some public repository."""

import pytest
from support.reading import commits, values

from qhat.readers import ReadError, read_history


@pytest.mark.parametrize(
    ("heading", "unit", "better"),
    [
        ("MBPerSec", "mb/sec", "higher"),
        ("NsPerOp", "ns/op", "lower"),
        ("perSecond", "/second", "higher"),
        ("CPUTimeMs", "ms", "lower"),
        ("p99Ms", "ms", "lower"),
        ("sizeKiB", "kib", "lower"),
        ("Transfer/sec (MB)", "MB/s", "higher"),
        ("throughputAvgBytes", "bytes/s", "higher"),
        ("throughput_rss_mb", "mb", "lower"),
        ("median", None, "higher"),
        ("retained", None, None),
    ],
)
def test_a_heading_comes_before_the_benchmarks_name(read, heading, unit, better):
    series = read(f"commit,name,{heading},other\nc1,Throughput,5,6\n").series[0]
    assert (series.unit, series.better) == (unit, better)


@pytest.mark.parametrize(
    ("headings", "unjudged"),
    [
        ("parse_ms,parse_stddev_ms,sort_ms", ["parse_stddev_ms"]),
        ("mean,stddev,num_trials", ["stddev", "num_trials"]),
        ("api.avg,api.p75,api.n", ["api.n"]),
        ("Avg Latency,Stdev Latency,Errors", ["Stdev Latency"]),
        ("sort,std_sort,image_variance", []),
        ("alloc_bytes,alloc_count,solver_iterations", []),
    ],
)
def test_the_precision_of_a_result_is_not_judged(read, headings, unjudged):
    history = read(f"commit,{headings}\nc1,1.5,2.5,30\nc2,1.6,2.4,31\n")
    assert [series.name for series in history.series if not series.judged] == unjudged


@pytest.mark.parametrize("newest_first", [False, True])
def test_releases_are_no_dates_and_come_in_their_order(read, newest_first):
    releases = ["1.2.0", "1.2.1", "1.10.0-rc1", "1.10.0", "2.1.1"]
    keys = releases[::-1] if newest_first else sorted(releases)
    (series,) = read({key: {"parse_ms": 5} for key in keys}, "history.json").series
    assert commits(series) == releases
    assert series.runs[0].time is None


def test_a_calendar_version_does_not_date_the_runs(read):
    assert values(read("commit,version,a\nc1,2024.3.1,1\nc2,2024.2.9,2\n")) == {"a": [1, 2]}


@pytest.mark.parametrize(
    "stamp",
    ["2026-02-05_10-06-04", "2026_02_05_10_06_04", "2026-02-05T10-06-04-000Z", "20260205 10:06:04"],
)
def test_stamps_that_also_name_files(read, stamp):
    (series,) = read(f"timestamp,a\n{stamp},1\n").series
    assert series.runs[0].time.isoformat() == "2026-02-05T10:06:04+00:00"


def test_a_steep_gain_does_not_hide_that_a_table_grew_at_its_end(read):
    table = "commit,a_ns,note,iters\nc1,189000.0\nc2,145000.0\nc3,1447.0,avg,1000000\n"
    assert values(read(table))["a_ns"] == [189000, 145000, 1447]


def test_one_run_needs_no_date_if_its_keys_say_what_was_measured(read):
    document = {"packages": [{"pkg": "p", "cases": [{"name": "a", "ns_per_op": 14.5}]}]}
    assert [s.unit for s in read(document, "1.json").series] == ["ns/op"]
    assert values(read({"parse_ms": 4}, "2.json")) == {"parse_ms": [4]}
    with pytest.raises(ReadError, match="no known format"):
        read({"timeout_ms": 4, "port": 80}, "config.json")


def test_a_records_name_is_not_hidden_by_those_of_its_items(read):
    records = [
        {"commit": commit, "name": suite, "results": [{"name": "parse", "ms": value}]}
        for commit in ("c1", "c2")
        for suite, value in (("json", 1), ("xml", 9))
    ]
    assert sorted(values(read(records, "1.json")).values()) == [[1, 1], [9, 9]]


def test_two_columns_of_one_name_beside_a_nested_one():
    pandas = pytest.importorskip("pandas")
    rows = [[c, s, "parse", {"ms": v}] for c in ("c1", "c2") for s, v in (("json", 1), ("xml", 9))]
    history = read_history(pandas.DataFrame(rows, columns=["commit", "name", "name", "stats"]))
    assert values(history) == {"json/parse": [1, 1], "xml/parse": [9, 9]}


def test_the_key_around_some_numbers_may_hold_their_unit(read):
    history = read({"git": "979c01a+", "mean_us": {"draw": 5, "count": 3}}, "1.json")
    assert [series.unit for series in history.series] == ["us", None]
    assert commits(history.series[0]) == ["979c01a+"]


def test_a_records_own_metric_is_not_split_by_the_settings_of_its_items(read):
    records = [
        {"commit": c, "total_ms": n, "steps": [{"millis": t, "nodes": n + t} for t in (500, 2000)]}
        for c, n in (("c1", 7), ("c2", 8))
    ]
    assert values(read(records, "1.json")) == {
        "nodes [millis=500]": [507, 508],
        "nodes [millis=2000]": [2007, 2008],
        "total_ms": [7, 8],
    }


@pytest.mark.parametrize(("sums", "count"), [((77, 77, 77, 77), 1), ((75, 77, 74, 78), 2)])
def test_a_checksum_is_no_result_but_a_benchmark_of_that_name_is(read, sums, count):
    rows = "".join(f"c{place},1.{place},{cell}\n" for place, cell in enumerate(sums))
    assert len(read(f"commit,parse_ms,checksum\n{rows}").series) == count


def test_a_configuration_beside_the_runs_is_no_run(write, tmp_path):
    for name in ("1.json", "2.json"):
        write({"parse_ms": 4}, name)
    write({"retry_ms": 100}, "config.json")
    assert values(read_history(tmp_path)) == {"parse_ms": [4, 4]}


@pytest.mark.parametrize(
    ("loads", "count"),
    [((0, 0.3, 0.85, 1), 4), ((3, 7, 19, 45), 4), ((101, 105, 110, 118), 2), ((7, 3, 45, 19), 2)],
)
def test_a_leading_column_that_climbs_widely_is_a_sweep(read, loads, count):
    rows = "".join(f"{load},1.{place}\n" for place, load in enumerate(loads))
    assert len(read(f"fill,probe_ns\n{rows}").series) == count


def test_what_climbs_after_a_result_is_no_sweep(read):
    assert values(read("probe_ns,hits\n1.5,3\n1.6,7\n1.4,19\n"))["hits"] == [3, 7, 19]


def test_benchmarks_with_long_names_are_not_runs(read):
    assert len(read("what,ms\nread a small file,1\nwrite a large file,9\n").series) == 2


def test_things_tried_one_after_another_are_not_runs(read):
    rows = "".join(f"2024-01-01 10:0{n},{name},{n}\n" for n, name in enumerate(["a", "b", "c"], 1))
    assert list(values(read(f"time,Pool Name,ms\n{rows}")).values()) == [[1], [2], [3]]


def test_the_threads_of_a_single_row_are_no_result(read):
    assert values(read("commit,threads,parse_ms\nc1,4,2.5\n")) == {"parse_ms": [2.5]}


def test_a_records_own_metric_is_not_repeated_for_each_of_its_lists(read):
    record = {"commit": "c1", "rss_mb": 7, "cold": [{"ms": 9}], "warm": [{"ms": 2}]}
    assert sorted(values(read(record, "1.json")).values()) == [[2], [7], [9]]


@pytest.mark.parametrize(
    ("last", "expected"),
    [("90,FAIL", "90.0"), ("13,FAIL", "nan"), ("1,FAIL", "nan"), ("90,timeout", "nan")],
)
def test_a_row_keeps_its_value_if_a_limit_explains_its_failure(read, last, expected):
    (series,) = read(f"commit,load_ms,result\nc1,10,pass\nc2,12,pass\nc3,{last}\n").series
    assert str(series.values[-1]) == expected


@pytest.mark.parametrize(
    ("fields", "better"),
    [
        ({"ops": 50000, "best_ms": 3.5}, None),
        ({"ops": 512, "ops_per_sec": 3.5}, None),
        ({"ops": 48213, "best_ms": 3.5}, "higher"),
        ({"bytes": 4096, "mb_per_s": 3.5}, None),
        ({"bytes": 4096, "best_ms": 3.5}, "lower"),
        ({"avg": 1.5, "p99": 3.5}, "lower"),
        ({"avg": 1.5, "max": 3.5}, None),
        ({"itr_sec": 1.5}, "higher"),
        ({"speedup": "2.5x"}, "higher"),
    ],
)
def test_the_columns_beside_one_may_tell_its_direction(read, fields, better):
    assert read({"commit": "c1", **fields}, "1.json").series[0].better == better


def test_tolerances_and_the_device_are_no_results(read):
    document = {
        "browser": {"version": "1.2.3.4"},
        "device": {"ram_gb": 16},
        "slack_ms": 20,
        "budgets": {"draw_ms": 16},
        "draw": {"p50": 4},
    }
    assert values(read(document, "1.json")) == {"draw.p50": [4]}


@pytest.mark.parametrize(
    ("heading", "on", "off", "expected"),
    [
        ("kv_cache", "true", "false", [[5, 5, 5, 5], [9]]),
        ("simd", "ON", "OFF", [[5, 5, 5, 5], [9]]),
        ("use_cache", "1", "0", [[5, 5, 5, 5], [9]]),
        ("valid", "true", "false", [[5, 5, 7, 5]]),
    ],
)
def test_a_flag_that_one_run_has_both_ways_is_a_setting(read, heading, on, off, expected):
    rows = f"c1,{on},5\nc2,{on},5\nc3,{on},5\nc3,{off},9\nc4,{on},5\n"
    assert list(values(read(f"commit,{heading},parse_ms\n{rows}")).values()) == expected


@pytest.mark.parametrize(
    ("heading", "cells", "better"),
    [
        ("output_tokens_p50", ("256", "250"), None),
        ("p99_output_tokens", ("256", "250"), None),
        ("pointsPerFrame.p50", ("256", "250"), None),
        ("nanos_per_frame_p50", ("256", "250"), "lower"),
        ("output_tokens_p50_ms", ("256", "250"), "lower"),
        ("list_users_p50", ("256", "250"), "lower"),
        ("duration", ("30s", "60s"), None),
        ("duration_ms", ("10000", "10000"), None),
        ("duration_ms", ("30", "60"), "lower"),
        ("duration", ("30s", "31s"), "lower"),
    ],
)
def test_counts_and_the_time_given_have_no_direction(read, heading, cells, better):
    text = "commit,{},qps\nc1,{},71\nc2,{},72\n".format(heading, *cells)
    assert read(text).series[0].better == better


def test_thousands_and_millions_may_be_abbreviated(read):
    history = read("commit,size,rate\nc1,312K,231.51k ops/s\nc2,1.1M,900 ops/s\n")
    assert values(history) == {"size": [312_000, 1_100_000], "rate": [231_510, 900]}
    assert (history.series[1].unit, history.series[1].better) == ("ops/s", "higher")


@pytest.mark.parametrize("heading", ["size", "name", "dataset", "resolution"])
def test_abbreviated_sizes_still_tell_benchmarks_apart(read, heading):
    history = read(f"commit,{heading},ms\nc1,8K,9\nc1,4K,5\nc2,8K,8\nc2,4K,4\n")
    assert sorted(values(history).values()) == [[5, 4], [9, 8]]


def test_any_column_may_have_another_unit_for_each_benchmark(read):
    history = read(
        "commit,name,median,best\nc1,load,1.2 ms ± 30 µs,1 ms\nc1,serve,50 ops/s,2k ops/s\n"
        "c2,load,900 µs,0.5 ms\nc2,serve,60 ops/s,3k ops/s\n"
    )
    assert {s.name: (s.values.tolist(), s.unit, s.better) for s in history.series} == {
        "load median": ([1200, 900], "µs", "lower"),
        "load best": ([1, 0.5], "ms", "lower"),
        "serve median": ([50, 60], "ops/s", "higher"),
        "serve best": ([2000, 3000], "ops/s", "higher"),
    }


def test_an_abbreviated_size_is_not_multiplied_by_its_headings_unit(read):
    history = read("commit,mem_mb,rss (KiB)\nc1,512M,312K\nc2,1.2G,2M\nc3,700,9\n")
    assert values(history) == {"mem_mb": [512, 1200, 700], "rss (KiB)": [312, 2048, 9]}
