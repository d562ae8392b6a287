"""One run of JMH, from -rf json."""

from collections import defaultdict

from qhat.history import Fields, Measure, Run, direction, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import numbers_in
from qhat.tables import (
    NO_RESULTS,
    NoResults,
    Object,
    measurement,
    objects,
    optional,
    required,
    section,
)

NAME = "JMH"


def recognises(content: Content) -> bool:
    match content.first_document:
        # The list is empty if every benchmark threw.
        case [{"primaryMetric": _}, *_] | []:
            return len(content.documents) == 1
    return False


def read(content: Content, out: Collector) -> None:
    if not content.only_document:
        raise NoResults(NO_RESULTS)
    # A benchmark may name the JVM that it is forked on.
    by_jvm = defaultdict(list)
    for benchmark in objects({"benchmarks": content.only_document}, "benchmarks"):
        jvm = fields(jdk=benchmark.get("jdkVersion"), jvm=benchmark.get("vmName"))
        by_jvm[jvm].append(benchmark)
    for jvm, benchmarks in by_jvm.items():
        out.begin_run(Run(environment=jvm))
        for benchmark in benchmarks:
            name = label(required(benchmark, "benchmark", str), section(benchmark, "params"))
            variant = fields(mode=benchmark.get("mode"), threads=benchmark.get("threads"))
            _add_metrics(out, benchmark, name, variant)


def label(method: str, parameters: Object) -> str:
    arguments = ", ".join(f"{key}={value}" for key, value in sorted(parameters.items()))
    return f"{method}({arguments})" if parameters else method


def _add_metrics(out: Collector, benchmark: Object, name: str, variant: Fields) -> None:
    primary = required(benchmark, "primaryMetric", dict)
    unit = optional(primary, "scoreUnit", str)
    _add(out, Measure(name, unit, direction(unit), variant, stem=name), primary)

    secondaries = section(benchmark, "secondaryMetrics")
    for key in secondaries:
        metric, title = required(secondaries, key, dict), key.lstrip("·")
        own_unit = optional(metric, "scoreUnit", str) or ""
        # A profiler's totals and rates, such as gc.alloc.rate, grow when the code gets faster.
        is_judged = own_unit == unit or own_unit.endswith("/op")
        better = direction(own_unit, title) if is_judged else None
        # Before JMH 1.37 a percentile's name began with its method's, as in decode·p0.99.
        stem = f"{name} {title.removeprefix(benchmark['benchmark'].rpartition('.')[2] + '·')}"
        measure = Measure(f"{name} {title}", own_unit, better, variant, is_judged, stem)
        _add(out, measure, metric)


def _add(out: Collector, measure: Measure, metric: Object) -> None:
    forks = metric.get("rawData")
    iterations = [v for fork in forks for v in numbers_in(fork)] if isinstance(forks, list) else []
    score = measurement(metric.get("score"), measure.name)
    out.add(measure, score, iterations if measure.judged else ())
