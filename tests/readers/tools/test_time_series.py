"""The answers of Graphite and Prometheus."""

import io
from datetime import datetime, timezone

import pytest
from support.reading import FIXTURES, commits, notes, values

from qhat.readers import read_history
from qhat.tables._errors import ReadError


def matrix(name, numbers):
    points = [[1_700_000_000 + 60 * step, str(number)] for step, number in enumerate(numbers)]
    result = [{"metric": {"__name__": name}, "values": points}]
    return {"status": "success", "data": {"resultType": "matrix", "result": result}}


def test_graphites_nulls_are_no_runs(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO((FIXTURES / "graphite.json").read_text()))
    history = read_history("-")
    assert values(history) == {
        "bench.parse_ms": [10.1, 10.3, 15.2],
        "bench.requests_per_second": [1500, 1510, 1490],
    }
    assert [series.better for series in history.series] == ["lower", "higher"]
    assert history.series[0].runs[0].time == datetime.fromtimestamp(1798034400, timezone.utc)


def test_graphites_tags_describe_the_run_or_the_series(read):
    answer = [
        {"target": f"parse;commit=c{n};size=8", "datapoints": [[n, 1_700_000_000 + n]]}
        for n in (2, 1)
    ]
    history = read(answer, "render.json")
    assert (values(history), commits(history.series[0])) == (
        {"parse{size=8}": [1, 2]},
        ["c1", "c2"],
    )


def test_a_commit_label_joins_prometheuss_series():
    history = read_history(FIXTURES / "prometheus.json", keep_reruns=True)
    assert values(history) == {
        "bench_duration_seconds{name=parse}": [0.0101, 0.0103, 0.0152],
        "bench_duration_seconds{name=render}": [0.2, 0.21, 0.19],
    }
    series = history.series[0]
    assert (series.unit, series.better) == ("s", "lower")
    assert commits(series) == ["a1b2c3d", "e4f5a6b", "0c1d2e3"]


def test_what_is_no_series_of_runs_is_noted(read):
    assert "repeats most values" in notes(read(matrix("x", [1, 1, 1, 2, 2, 2]), "1.json"))
    counter = read(matrix("requests_total", [1, 5, 9]), "2.json")
    assert "query its rate" in notes(counter)
    assert not counter.series[0].judged


def test_prometheuss_nan_and_errors(read):
    assert values(read(matrix("x", [1, "NaN", "+Inf"]), "1.json")) == {"x": [1, None, None]}
    with pytest.raises(ReadError, match="refused the query: unclosed"):
        read({"status": "error", "errorType": "bad_data", "error": "unclosed"}, "2.json")


def test_series_under_one_alias_stay_apart_and_an_empty_one_is_named(read):
    targets = [("x", 1), ("x", 100), ("idle", None)]
    answer = [{"target": name, "datapoints": [[value, 1700000000]]} for name, value in targets]
    history = read(answer, "render.json")
    assert values(history) == {"x": [1], "x [occurrence=2]": [100]}
    assert "'idle' has no value" in notes(history)


def test_a_warning_of_prometheus_is_passed_on(read):
    data = {"resultType": "matrix", "result": [{"values": [[1700000000, "1"]]}]}
    assert "partial" in notes(read({"data": data, "warnings": ["partial"]}, "answer.json"))
