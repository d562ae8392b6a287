"""Files that the benchmark tools wrote. The expected numbers are copied from those files."""

import json
import shutil
from datetime import datetime, timezone

import pytest
from support.reading import FIXTURES, by_name, commits, notes, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError

FIRST = "2d664bc9266db744b60a64eb568c10bab85856f4"
SECOND = "185a3f0304b5ed2984148a351d9f9e3eb5f50c44"


def test_pytest_benchmark_gives_medians_by_commit():
    history = read_history(FIXTURES / "pytest-benchmark")
    assert values(history) == {
        "test_sort.py::test_sort[10]": [4.328000045461522e-07, 4.1280000004917385e-07],
        "test_sort.py::test_sort[1000]": [2.1375999995143503e-05, 2.0706700001937862e-05],
    }
    series = history.series[0]
    assert (series.unit, series.better, commits(series)) == ("s", "lower", [FIRST, SECOND])
    assert series.runs[0].time == datetime(2026, 12, 21, 15, 54, 43, 469832, timezone.utc)
    assert history.notes == ()


def test_repetitions_are_kept_where_the_tool_has_them(read):
    def repetitions(document):
        return read(document, "run.json").series[0].repetitions.tolist()

    stats = {"median": 2, "data": [1, 2, 9]}
    assert repetitions({"machine_info": {}, "benchmarks": [{"name": "a", "stats": stats}]}) == [
        1,
        2,
        9,
    ]
    assert repetitions({"results": [{"command": "a", "median": 2, "times": [1, 3]}]}) == [1, 3]
    metric = {"score": 2, "scoreUnit": "ns/op", "rawData": [[1, 2], [3]]}
    assert repetitions([{"benchmark": "a", "primaryMetric": metric}]) == [1, 2, 3]
    rows = [{"name": "a", "real_time": n + 1, "repetition_index": n} for n in range(2)]
    assert repetitions({"context": {}, "benchmarks": rows}) == [1, 2]
    result = {"result": [2], "samples": [[1, 3]]}
    assert repetitions({"commit_hash": "a", "params": {}, "results": {"b": result}}) == [1, 3]


@pytest.mark.parametrize(
    "marks",
    [
        [{"family_index": 0}, {"family_index": 1}],
        [{"family_index": 0, "per_family_instance_index": n} for n in (0, 1)],
        [{"repetition_index": 0}] * 2,
        [{}, {}],
    ],
)
def test_google_benchmarks_of_one_name_are_not_merged(read, marks):
    rows = [{"name": "a", "real_time": t, **mark} for t, mark in zip((1, 99), marks, strict=True)]
    history = read({"context": {}, "benchmarks": rows}, "run.json")
    assert values(history) == {"a": [1], "a [occurrence=2]": [99]}


@pytest.mark.parametrize(
    "keys", [("commit", "branch"), ("GIT_COMMIT_HASH", "GIT_BRANCH"), ("gitSha", "github-ref-name")]
)
def test_google_benchmark_context_in_any_spelling(read, keys):
    context = {"mdspan commit": "other", **dict(zip(keys, ("abc", "dev"), strict=True))}
    document = {"context": context, "benchmarks": [{"name": "a", "real_time": 1}]}
    (run,) = read(document, "run.json").series[0].runs
    assert (run.commit, run.branch) == ("abc", "dev")


def test_google_benchmark_gives_one_point_for_plain_repeated_and_aggregated_runs():
    history = read_history(FIXTURES / "google")
    assert values(history)["Copy/8"] == [9.8914288180963137, 7.6856762988940632, 7.8184486354349225]
    described = {s.name: (s.unit, s.better) for s in history.series if "/8" in s.name}
    assert described == {
        "Copy/8": ("ns", "lower"),
        "Copy/8 cpu_time": ("ns", "lower"),
        "Copy/8 bytes_per_second": ("bytes/second", "higher"),
        "Copy/8 misses": (None, "lower"),
    }
    assert {name.split()[0] for name in values(history)} == {"Copy/8", "Copy/512"}
    assert by_name(history)["Copy/512"].runs_since == 2
    assert "left out 'Broken'" in notes(history)


def test_google_benchmark_of_old_marks_aggregates_only_by_name(read):
    rows = [("BM_a_mean", 5), ("BM_a_stddev", 1)]
    document = {
        "context": {"date": "03/25/17 18:40:25", "commit": "abc"},
        "benchmarks": [{"name": name, "real_time": time} for name, time in rows],
    }
    history = read(document, "old.json")
    assert values(history) == {"BM_a": [5]}
    assert commits(history.series[0]) == ["abc"]


def test_jmh_keeps_modes_and_parameters_apart_and_converts_units():
    history = read_history(FIXTURES / "jmh")
    assert values(history) == {
        "shop.Cart.total(items=10) [mode=thrpt]": [5_200_000, 5_100_000],
        "shop.Cart.total(items=10) [mode=avgt]": [0.192, 0.195],
        "shop.Cart.total(items=10) gc.alloc.rate": [410, 400],
        "shop.Cart.total(items=10) gc.alloc.rate.norm": [80, 80],
        "shop.Cart.total(items=100)": [1900, None],
    }
    assert [s.better for s in history.series] == ["higher", "lower", None, "lower", "lower"]
    assert [s.judged for s in history.series] == [True, True, False, True, True]


def test_hyperfine_gives_medians_and_leaves_out_failed_commands():
    scanned = read_history(FIXTURES / "hyperfine" / "1.json")
    assert values(scanned) == {"sleep 0.01": [0.01151826], "sleep 0.02": [0.021608677]}
    failing = read_history(FIXTURES / "hyperfine" / "2.json")
    assert list(values(failing)) == ["sleep 0.01"]
    assert "left out 'false'" in notes(failing)


def test_hyperfine_in_its_second_format_continues_the_first(write, tmp_path):
    old = {"command": "short", "median": 1, "user": 7, "parameters": {"n": "1"}}
    write({"results": [old]}, "1.json")
    for number, code in [(2, 0), (3, 1)]:
        new = {
            "command": "a long command",
            "name": "short",
            "parameters": {"n": {"value": "1"}},
            "measurements": [{"time_wall_clock": {"value": 2}, "exit_code": code}],
            "summary": {
                "time_wall_clock": {"unit": "second", "median": 2},
                "time_user": {"unit": "second", "median": 7},
                "memory_peak_resident": {"unit": "byte", "median": 4096},
            },
        }
        write({"schema_version": 2, "results": [new]}, f"{number}.json")
    history = read_history(tmp_path)
    assert values(history) == {"short": [1, 2, None], "short memory_peak_resident": [4096, None]}
    assert [(s.unit, s.better) for s in history.series] == [("s", "lower"), ("B", "lower")]


def test_hyperfine_with_its_numbers_in_quotes(read):
    result = {"command": "a", "median": "0.5", "exit_codes": ["0"]}
    assert values(read({"results": [result]}, "run.json")) == {"a": [0.5]}


def test_asv_gives_a_series_for_each_parameter_set():
    history = read_history(FIXTURES / "asv-0.6")
    assert values(history) == {
        "suite.peakmem_list": [24637440, 24637440],
        "suite.time_sort(n=10, order='up')": [4.087999968760414e-06, 5.29999999798747e-06],
        "suite.time_sort(n=1000, order='up')": [7.586200001696852e-05, 2.6801000103660044e-05],
        "suite.track_items": [42, 42],
    }
    assert [series.unit for series in history.series] == ["bytes", "s", "s", "items"]
    assert [series.better for series in history.series] == ["lower", "lower", "lower", None]
    assert commits(history.series[0]) == [FIRST, SECOND]
    assert history.notes == (
        "left out 'suite.time_broken', \"suite.time_sort(n=10, order='down')\": no run has a value",
    )


def test_asv_in_its_first_format():
    assert values(read_history(FIXTURES / "asv-0.4")) == {
        "suite.peakmem_list": [16044032],
        "suite.time_sort(n=10, order='up')": [1.1491000009300478e-05],
        "suite.time_sort(n=1000, order='up')": [6.671600010577095e-05],
        "suite.track_items": [42],
    }


def test_asv_without_its_list_of_benchmarks(tmp_path):
    shutil.copytree(FIXTURES / "asv-0.6" / "box", tmp_path / "box")
    assert by_name(read_history(tmp_path))["suite.time_sort(10, 'up')"].unit == "s"


def test_asv_results_of_edited_benchmark_code_are_another_series(tmp_path):
    folder = shutil.copytree(FIXTURES / "asv-0.6", tmp_path / "results")
    path = next(folder.glob(f"box/{FIRST[:8]}*"))
    document = json.loads(path.read_text())
    document["results"]["suite.track_items"][:3] = [[7], [], "0123456789"]
    path.write_text(json.dumps(document))
    found = values(read_history(folder))
    assert (found["suite.track_items [version=01234567]"], found["suite.track_items"]) == (
        [7],
        [42],
    )


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        ({"machine_info": {}, "benchmarks": [{"name": "a"}]}, "'stats' is missing"),
        ({"context": {}, "benchmarks": [3]}, "'benchmarks' should list objects"),
        ({"results": [{"command": "a", "mean": "slow"}]}, "'a' should be a number, not 'slow'"),
        (
            {
                "commit_hash": "a",
                "params": {},
                "results": {"b": {"result": [1], "params": [[1, 2]]}},
            },
            "'b' has 1 results for 2 parameter sets",
        ),
    ],
)
def test_a_known_format_in_the_wrong_shape_is_named(read, document, cause):
    with pytest.raises(ReadError, match=rf"run\.json: .*{cause}"):
        read(document, "run.json")
