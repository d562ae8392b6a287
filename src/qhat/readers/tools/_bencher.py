"""Bencher Metric Format: benchmarks, their measures, and each one's value."""

import re
from collections.abc import Iterator

from qhat.history import Measure, direction, unit_in_name
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.tables import Object, measurement, objects, optional, required, section

NAME = "Bencher Metric Format"

_NOT_RESULTS = {"lower_value", "upper_value", "lower_bound", "upper_bound", "unit"}
# The file names no units. These are Bencher's, for the measures that it has built in.
_UNITS = {
    **{"latency": "ns", "throughput": "ops/s", "build-time": "s", "file-size": "B"},
    **{"instructions": "instructions", "estimated-cycles": "cycles"},
}


def recognises(content: Content) -> bool:
    document = content.first_document
    if not (isinstance(document, dict) and document and len(content.documents) == 1):
        return False
    # A history of runs, each under its date or commit, can have the same shape.
    if all(re.match(r"\d{4}-\d\d-\d\d|(?=\d*[a-f])[\da-f]{7,40}$", key) for key in document):
        return False
    return any(document.values()) and all(map(_is_benchmark, document.values()))


def read(content: Content, out: Collector) -> None:
    for name, measures in _benchmarks(content.only_document):
        for key in measures:
            slug = re.sub(r"[ _]+", "-", key.lower())
            metric = section(measures, key)
            unit = optional(metric, "unit", str) or _UNITS.get(slug) or unit_in_name(key)
            is_count = re.search(r"(l\w|ram)-(hits|accesses)|total-accesses|-blocks$", slug)
            better = "lower" if is_count else direction(unit, key)
            for statistic, value in metric.items():
                if statistic not in _NOT_RESULTS:
                    words = [name, "" if slug == "latency" else key, statistic]
                    label = " ".join(filter(None, words)).removesuffix(" value")
                    out.add(Measure(label, unit, better), measurement(value, name))


def _is_benchmark(benchmark: object) -> bool:
    if isinstance(benchmark, list):
        return bool(benchmark) and all(has_keys(entry, "measures") for entry in benchmark)
    return isinstance(benchmark, dict) and all(
        isinstance(metric, dict) and metric.keys() - _NOT_RESULTS == {"value"}
        for metric in benchmark.values()
    )


def _benchmarks(document: Object) -> Iterator[tuple[str, Object]]:
    """In version 1, a benchmark lists its sets of parameters."""
    for name, benchmark in document.items():
        if isinstance(benchmark, dict):
            yield name, benchmark
            continue
        for entry in objects(document, name):
            parameters = sorted(section(entry, "parameters").items())
            shown = ", ".join(f"{key}={value}" for key, value in parameters)
            yield f"{name}({shown})" if shown else name, required(entry, "measures", dict)
