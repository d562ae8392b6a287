"""One run of AndroidX Benchmark, micro or macro, from its benchmarkData.json."""

import re

from qhat.history import Measure, Run, direction, fields, unit_in_name
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import numbers_in
from qhat.tables import measurement, objects, required, section

NAME = "AndroidX Benchmark"


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"benchmarks": [{"className": _, "metrics": _}, *_]}:
            return True
    return False


def read(content: Content, out: Collector) -> None:
    document = content.only_document
    build = section(section(document, "context"), "build")
    sdk = section(build, "version").get("sdk")
    out.run = Run(settings=fields(machine=build.get("model"), os=sdk and f"Android API {sdk}"))
    for benchmark in objects(document, "benchmarks"):
        # The name has the parameters in it.
        test = f"{required(benchmark, 'className', str)}.{required(benchmark, 'name', str)}"
        metrics, sampled = section(benchmark, "metrics"), section(benchmark, "sampledMetrics")
        for key in metrics:
            metric = section(metrics, key)
            value = measurement(metric.get("median"), test)
            out.add(_measure(f"{test} {key}", key), value, numbers_in(metric.get("runs")))
        for key in sampled:
            for statistic, value in section(sampled, key).items():
                if re.fullmatch(r"P\d+", statistic):
                    out.add(_measure(f"{test} {key} {statistic}", key), measurement(value, test))


def _measure(name: str, metric: str) -> Measure:
    unit = unit_in_name(metric)
    return Measure(name, unit, direction(unit, metric))
