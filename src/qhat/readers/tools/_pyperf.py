"""One run of pyperf or pyperformance: the JSON of --output, or the console text."""

import math
import re
from statistics import median

from qhat.history import Measure, Run, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content
from qhat.readers._results import commit_id, date_if_any, number
from qhat.tables import Object, measurement, objects, optional, section

NAME = "pyperf"

_UNITS = {
    **{"second": "s", "sec": "s", "integer": None},
    **{"byte": "B", "bytes": "B", "kB": "KiB", "MB": "MiB"},
}
_RESULT = r"^(?:(.+): )?(?:Mean|Median) \+- (?:std dev|MAD): ([\d.]+) (\w+) \+- [\d.]+ \w+$"
_TITLE = r"^### (.+) ###$|^(.+)\n-{2,}$"


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"benchmarks": [{"runs": [{"values": _} | {"warmups": _} | {"samples": _}, *_]}, *_]}:
            return "version" in content.first_document
    return content.shows(_RESULT, " +- ")


def read(content: Content, out: Collector) -> None:
    if content.first_document:
        _read_document(content.only_document, out)
        return
    # pyperformance prints each result as it comes, and all of them again at the end.
    printed = {}
    title = "timeit"
    for line, found in content.matches(f"{_RESULT}|{_TITLE}"):
        name, value, unit, *titles = found.groups()
        if value:
            measure = Measure(name or title, _UNITS.get(unit, unit), "lower")
            printed[measure, number(value)] = line
        else:
            title = titles[0] or titles[1]
    for (measure, mean), line in printed.items():
        out.add(measure, mean, line=line)
    for line, found in content.matches(r"^ERROR: Benchmark (\S+) failed: "):
        out.fail(found[1], line=line)


def _read_document(document: Object, out: Collector) -> None:
    # What all runs, or all benchmarks, have in common is written once, a level higher.
    shared = section(document, "metadata")
    described: list[Object] = []
    for benchmark in objects(document, "benchmarks"):
        runs = objects(benchmark, "runs")
        own = shared | section(benchmark, "common_metadata") | section(benchmark, "metadata")
        described += [own | section(run, "metadata") for run in runs]
        name = optional(described[-1] if runs else own, "name", str) or "benchmark"
        unit = optional(own, "unit", str) or "second"
        values = [
            measurement(value, name)
            for run in runs
            for value in optional(run, "values", list) or optional(run, "samples", list) or []
        ]
        measure = Measure(name, _UNITS.get(unit, unit), None if unit == "integer" else "lower")
        out.add(measure, median(values) if values else math.nan, values)
    out.run = _run(described[0])


def _run(metadata: Object) -> Run:
    version = re.match(r"\d+\.\d+", optional(metadata, "python_version", str) or "")
    python = [optional(metadata, "python_implementation", str), version and version[0]]
    return Run(
        commit=commit_id(optional(metadata, "commit_id", str)),
        time=date_if_any(metadata.get("date")),
        branch=optional(metadata, "commit_branch", str),
        environment=fields(
            host=metadata.get("hostname"),
            os=(optional(metadata, "platform", str) or "").partition("-")[0],
            cpu=metadata.get("cpu_model_name"),
            python=" ".join(filter(None, python)),
        ),
        committed=date_if_any(metadata.get("commit_date")),
    )
