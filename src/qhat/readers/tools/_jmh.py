"""One run of JMH, from -rf json, csv or text, or the table that ends its console text."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from unicodedata import normalize

from qhat.history import Fields, Measure, Run, direction, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import number, numbers_in
from qhat.tables import (
    NO_RESULTS,
    Empty,
    NoResults,
    Object,
    Spelling,
    Unreadable,
    measurement,
    objects,
    optional,
    parse_table,
    required,
    section,
)

NAME = "JMH"

_CSV_HEADER = (
    r'"?Benchmark"?([,;\t])"?Mode"?\1"?Threads"?\1"?Samples"?\1"?Score"?\1"?Score Error.*\1"?Unit"?'
    r'(\1"?Param: [\w$]*"?)*\n'
)
_TEXT_HEADER = r"^ *Benchmark((?: +\(\w+\))*) +Mode +(?:Cnt|Samples) +Score\b.* Units$"
_MODE = r"(?<= )(thrpt|avgt|sample|ss) +(?=[-\d≈?~]|NaN)"
# The count, the score, the error and the unit.
_FIGURES = (
    rf"{_MODE}(?:\d+ +)?(?:[≈?~] ?(?P<tiny>0|10\S+)|(?P<score>-?[\d.,]+|NaN))"
    r"(?: +(?:\S{1,3} +)?(?:[\d.,]+|NaN))? +(?P<unit>[^\d\s]\S*)$"
)


class _Row(NamedTuple):
    """A row of the CSV or of the text. A secondary metric follows its benchmark, as `name:key`."""

    line: int
    benchmark: str
    parameters: Object
    variant: Fields
    score: float
    unit: str


def recognises(content: Content) -> bool:
    match content.first_document:
        # The list is empty if every benchmark threw.
        case [{"primaryMetric": _}, *_] | []:
            return len(content.documents) == 1
    return bool(re.match(_CSV_HEADER, content.text)) or content.shows(_TEXT_HEADER, " Score")


def read(content: Content, out: Collector) -> None:
    if content.first_document is not None:
        _read_json(content, out)
        return
    unit = None
    for row in _csv_rows(content) if re.match(_CSV_HEADER, content.text) else _text_rows(content):
        method, _, secondary = row.benchmark.partition(":")
        unit = unit if secondary else row.unit
        name = label(method, row.parameters)
        measure = Measure(name, unit, direction(unit), row.variant, stem=name)
        measure = _secondary(measure, method, secondary, row.unit) if secondary else measure
        if not (secondary and math.isnan(row.score)):  # A profiler that only prints text.
            out.add(measure, row.score, line=row.line)


def _read_json(content: Content, out: Collector) -> None:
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
    measure = Measure(name, unit, direction(unit), variant, stem=name)
    _add(out, measure, primary)
    secondaries = section(benchmark, "secondaryMetrics")
    for key in secondaries:
        metric = required(secondaries, key, dict)
        own_unit = optional(metric, "scoreUnit", str) or ""
        if not math.isnan(measurement(metric.get("score"), key)):  # A profiler of text has none.
            _add(out, _secondary(measure, benchmark["benchmark"], key, own_unit), metric)


def _secondary(primary: Measure, method: str, key: str, unit: str) -> Measure:
    title = key.lstrip("·")
    # A profiler's totals and rates, such as gc.alloc.rate, grow when the code gets faster.
    is_judged = unit == primary.unit or unit.endswith("/op")
    better = direction(unit, title) if is_judged else None
    # Before JMH 1.37 a percentile's name began with its method's, as in decode·p0.99.
    stem = f"{primary.name} {title.removeprefix(method.rpartition('.')[2] + '·')}"
    return Measure(f"{primary.name} {title}", unit, better, primary.variant, is_judged, stem)


def _add(out: Collector, measure: Measure, metric: Object) -> None:
    score = measurement(metric.get("score"), measure.name)
    out.add(measure, score, _iterations(metric) if measure.judged else ())


def _iterations(metric: Object) -> list[float]:
    """Each iteration's score. In sample mode, an iteration is pairs of a value and its count."""
    forks = metric.get("rawData")
    if isinstance(forks, list):
        return [score for fork in forks for score in numbers_in(fork)]
    try:
        return [
            sum(float(value) * count for value, count in pairs) / sum(count for _, count in pairs)
            for fork in metric.get("rawDataHistogram") or ()
            for pairs in fork
            if pairs
        ]
    except (TypeError, ValueError, ArithmeticError):
        return []


def _csv_rows(content: Content) -> Iterator[_Row]:
    table = parse_table(content.text, Spelling())
    if not len(table):
        raise Empty(NO_RESULTS)
    benchmark, mode, threads, _, score, _, unit, *parameters = table.columns
    # No digits are grouped, so a comma is the locale's decimal mark.
    table.spelling.decimal = "," if score.contains(",") else "."
    for row, value in enumerate(table.numbers(score).tolist()):
        chosen = {c.name.removeprefix("Param: "): c.text(row) for c in parameters if c.text(row)}
        variant = fields(mode=mode.text(row), threads=threads.text(row))
        yield _Row(
            int(table.lines[row]), benchmark.text(row), chosen, variant, value, unit.text(row)
        )


def _text_rows(content: Content) -> Iterator[_Row]:
    for start, header in content.matches(_TEXT_HEADER):
        keys = re.findall(r"\w+", header[1])
        for line, text in enumerate(content.lines[start:], start + 1):
            if re.match(_TEXT_HEADER, text):
                break
            if re.search(_MODE, text):
                yield _text_row(text, keys, line, content.is_cut_at(line))


def _text_row(text: str, keys: list[str], line: int, is_cut: bool) -> _Row:
    row = re.search(_FIGURES, text)
    if not row or (is_cut and not re.search(r"/(op|[num]?s|sec|min)$", text)):
        raise Unreadable("this row of the table is truncated or damaged", line)
    # Columns are set off by two spaces, since a parameter may hold one.
    benchmark, *given = re.split(" {2,}", text[: row.start()].strip())
    if len(given) != len(keys):
        raise Unreadable("the parameters of this row cannot be told apart", line)
    chosen = {key: value for key, value in zip(keys, given, strict=True) if value != "N/A"}
    score = number(row["score"].replace(",", ".")) if row["score"] else _tiny(row["tiny"])
    return _Row(line, benchmark, chosen, fields(mode=row[1]), score, row["unit"])


def _tiny(shown: str) -> float:
    """What would round to 0 is shown as ≈ 10⁻⁴, or with question marks outside Unicode."""
    exponent = normalize("NFKC", shown[3:])
    return 10.0 ** -int(exponent) if exponent.isdecimal() else 0.0
