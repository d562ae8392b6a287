"""A repeated name is treated alike, whichever tool wrote it."""

import json

import pytest
from support.reading import values

TWICE = {
    "pytest-benchmark": {
        "machine_info": {},
        "benchmarks": [{"name": "f", "stats": {"median": value}} for value in (1, 9)],
    },
    "pyperf": {
        "version": "1.0",
        "benchmarks": [{"metadata": {"name": "f"}, "runs": [{"values": [v]}]} for v in (1, 9)],
    },
    "hyperfine": {"results": [{"command": "f", "median": value} for value in (1, 9)]},
    "JMH": [{"benchmark": "f", "primaryMetric": {"score": value}} for value in (1, 9)],
    "Graphite": [{"target": "f", "datapoints": [[v, 1_700_000_000 + v]]} for v in (1, 9)],
    "data.js": {"entries": {"s": [{"benches": [{"name": "f", "value": v} for v in (1, 9)]}]}},
}


@pytest.mark.parametrize("tool", TWICE)
def test_two_benchmarks_of_one_name_are_two_series(read, tool):
    assert values(read(json.dumps(TWICE[tool]), "1.json")) == {"f": [1], "f [occurrence=2]": [9]}


def test_a_failure_keeps_its_place_among_namesakes(read):
    history = read("test f ... FAILED\ntest f ... bench: 9 ns/iter (+/- 1)\n", "1.txt")
    assert [series.benchmark for series in history.series] == ["f [occurrence=2]"]
    assert history.failed == ("f",)
