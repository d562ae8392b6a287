"""One run of BenchmarkDotNet, from any of its JSON exporters."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from qhat.history import Fields, Measure, Run, fields
from qhat.readers._content import Content, has_keys
from qhat.readers._results import date_if_any, numbers_in, per_iteration
from qhat.readers._sheet import Sheet
from qhat.tables import Object, measurement, objects, optional, required, section

NAME = "BenchmarkDotNet"

# The forms in which one report is exported, the most telling first.
_EXPORTS = (
    *("-report-full.json", "-report-full-compressed.json", "-report.json"),
    *("-report-brief.json", "-report-brief-compressed.json", "-report.csv"),
    *("-report-github.md", "-report-default.md", "-report.html", "-measurements.csv"),
)
_STAMP = r"-(\d{4})-?(\d\d)-?(\d\d)-(\d\d)-?(\d\d)-?(\d\d)$"


def recognises(content: Content) -> bool:
    return has_keys(content.first_document, "HostEnvironmentInfo", "Benchmarks")


def collect(content: Content, sheet: Sheet) -> None:
    document = content.only_document
    sheet.run = _run(document)
    for benchmark in objects(document, "Benchmarks"):
        name, variant = _name(benchmark), _job(benchmark)
        statistics = section(benchmark, "Statistics")
        value = measurement(statistics.get("Median", statistics.get("Mean")), name)
        samples = numbers_in(statistics.get("OriginalValues")) or _measured(benchmark)
        sheet.add(Measure(name, "ns", "lower", variant), value, samples)
        allocated = section(benchmark, "Memory").get("BytesAllocatedPerOperation")
        if statistics and allocated is not None:
            measure = Measure(f"{name} allocated", "B", "lower", variant)
            sheet.add(measure, measurement(allocated, name))


def copies_among(paths: Collection[Path]) -> set[Path]:
    """The files that repeat a report in another form, and the logs of the folder above it."""
    exports = defaultdict(list)
    for path in paths:
        if path.name.endswith(_EXPORTS):
            rank = next(rank for rank, end in enumerate(_EXPORTS) if path.name.endswith(end))
            exports[path.parent, path.name.removesuffix(_EXPORTS[rank])].append((rank, path))
    # Others name files so too, but hardly write a Markdown report for GitHub beside them.
    found = [
        [path for _, path in sorted(forms)]
        for forms in exports.values()
        if any(
            path.name.endswith(("-github.md", "-full.json", "-compressed.json"))
            for _, path in forms
        )
    ]
    above = {forms[0].parent.parent for forms in found if forms[0].parent.name == "results"}
    logs = {path for path in paths if above and path.suffix == ".log" and path.parent in above}
    return logs.union(*(forms[1:] for forms in found))


def job_named(job: str) -> str:
    """Nothing for the default job, or for one whose name was made up at random."""
    return re.sub(r"^(DefaultJob|Job-[A-Z]{6})\b", "", job)


def machine(os: str, cpu: str) -> Fields:
    """Without the clock speed, which is measured anew in each run."""
    return fields(os=os.partition(" ")[0], cpu=re.sub(r" (?:@ )?[\d.]+GHz.*", "", cpu))


def _measured(benchmark: Object) -> list[float]:
    """Before version 0.12, only the full report has the iterations that count."""
    rows = objects(benchmark, "Measurements") if benchmark.get("Measurements") else []
    rows = [
        row for row in rows if "Result" in (row.get("IterationStage"), row.get("IterationMode"))
    ]
    return per_iteration(*([row.get(key) for row in rows] for key in ("Nanoseconds", "Operations")))


def _described(host: Object, key: str) -> str:
    """Early versions write a lazy value as an object."""
    value = host.get(key)
    return optional(value, "Value", str) or "" if isinstance(value, dict) else str(value or "")


def _run(document: Object) -> Run:
    host = section(document, "HostEnvironmentInfo")
    stamp = re.search(_STAMP, optional(document, "Title", str) or "")
    runtime = re.match(r"\D*\d+\.\d+", optional(host, "RuntimeVersion", str) or "")
    return Run(
        time=date_if_any(stamp and "{}-{}-{}T{}:{}:{}".format(*stamp.groups())),
        environment=machine(_described(host, "OsVersion"), _described(host, "ProcessorName"))
        + fields(arch=host.get("Architecture"), dotnet=runtime and runtime[0]),
    )


def _name(benchmark: Object) -> str:
    if name := optional(benchmark, "FullName", str):
        return name
    parts = (optional(benchmark, key, str) for key in ("Namespace", "Type"))
    name = ".".join(filter(None, [*parts, required(benchmark, "Method", str)]))
    parameters = (optional(benchmark, "Parameters", str) or "").replace("&", ", ")
    return f"{name}({parameters.replace('=', ': ')})" if parameters else name


def _job(benchmark: Object) -> Fields:
    """From "Type.Title: Job(Setting=Value) [Parameter=Value]"."""
    shown = optional(benchmark, "DisplayInfo", str) or ""
    job = shown.partition(f"{optional(benchmark, 'MethodTitle', str) or ''}: ")[2]
    job = job_named(job.partition(" [")[0])
    # How long a job measures does not change what it measures.
    job = re.sub(r"\w*(Count|IterationTime|UnrollFactor)=[^,)]*(, )?", "", job)
    job = re.sub(r"\(\)$|, (?=\)$)", "", job)
    return fields(job=job[1:-1] if job.startswith("(") else job)
