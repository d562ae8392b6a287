"""One run of BenchmarkDotNet: any JSON export, or the summary as console text, Markdown or CSV."""

import csv
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from qhat._text import quoted
from qhat.history import Fields, Measure, Run, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import date_if_any, number, numbers_in, per_iteration
from qhat.tables import Object, Unreadable, measurement, objects, optional, required, section

NAME = "BenchmarkDotNet"

# The forms in which one report is exported, the most telling first.
_EXPORTS = (
    *("-report-full.json", "-report-full-compressed.json", "-report.json"),
    *("-report-brief.json", "-report-brief-compressed.json", "-report.csv"),
    *("-report-github.md", "-report-default.md", "-report.html", "-measurements.csv"),
)
_STAMP = r"-(\d{4})-?(\d\d)-?(\d\d)-(\d\d)-?(\d\d)-?(\d\d)$"


_MARKDOWN_HEADER = (
    r"^[| ]*(?:(?:Namespace|Type) *\| *)*Method *(?=.*\| *Mean(?: \[\S+\])? *\|)\|.*\n"
    r"[| ]*:?--.*\n(?=.*(?:\d(?: \S{0,2}[sm])?|NA)\** *\|)"
)
_CSV_HEADER = r'(?:"?(?:Namespace|Type)"?[,;\t])*"?Method"?([,;\t])"?Job"?\1"?AnalyzeLaunchVariance'
_HOST = r"^ *BenchmarkDotNet[ =]v\S+ (?:OS=)?(.+)\n *(?:Processor=)?([^,\n]+)"
_BANNER = r"^// \*+ BenchmarkRunner: Start"
_STARTED = r"^// Benchmark: (\w+)\."
_NOT_PARAMETERS = (
    r"Namespace|Type|Method|Job|Runtime|Categories|UnrollFactor"
    r"|(Max|Min)?(Launch|Warmup|Invocation|(Warmup)?Iteration)(Count|Time)"
)
_AMOUNT = r"(\d[\d.,\s]*?) ?([^\d\s.,]{1,3})"

_Row = tuple[int, dict[str, str]]


def recognises(content: Content) -> bool:
    return (
        has_keys(content.first_document, "HostEnvironmentInfo", "Benchmarks")
        or bool(re.match(_CSV_HEADER, content.text))
        or content.shows(rf"{_MARKDOWN_HEADER}|{_BANNER}", "Method", "BenchmarkRunner")
    )


def read(content: Content, out: Collector) -> None:
    if content.first_document:
        _read_json(content.only_document, out)
    else:
        _read_summary(content, out)


def _read_json(document: Object, out: Collector) -> None:
    out.run = _run(document)
    for benchmark in objects(document, "Benchmarks"):
        name, variant = _name(benchmark), _job(benchmark)
        statistics = section(benchmark, "Statistics")
        value = measurement(statistics.get("Median", statistics.get("Mean")), name)
        samples = numbers_in(statistics.get("OriginalValues")) or _measured(benchmark)
        out.add(Measure(name, "ns", "lower", variant), value, samples)
        allocated = section(benchmark, "Memory").get("BytesAllocatedPerOperation")
        if statistics and allocated is not None:
            measure = Measure(f"{name} allocated", "B", "lower", variant)
            out.add(measure, measurement(allocated, name))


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


def _job_named(job: str) -> str:
    """Nothing for the default job, or for one whose name was made up at random."""
    return re.sub(r"^(DefaultJob|Job-[A-Z]{6})\b", "", job)


def _machine(os: str, cpu: str) -> Fields:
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
        environment=_machine(_described(host, "OsVersion"), _described(host, "ProcessorName"))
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
    job = _job_named(job.partition(" [")[0])
    # How long a job measures does not change what it measures.
    job = re.sub(r"\w*(Count|IterationTime|UnrollFactor)=[^,)]*(, )?", "", job)
    job = re.sub(r"\(\)$|, (?=\)$)", "", job)
    return fields(job=job[1:-1] if job.startswith("(") else job)


def _read_summary(content: Content, out: Collector) -> None:
    out.format = f"{NAME}'s summary"
    if header := re.match(_CSV_HEADER, content.text):
        tables = [_csv_rows(content.text, header[1])]
    else:
        tables = [list(_rows_from(n, content)) for n, _ in content.matches(_MARKDOWN_HEADER)]
        for line, found in content.matches(_STARTED):
            out.begin_section(line, fields(type=found[1]))
    for _, host in content.matches(_HOST):
        out.run = replace(out.run, environment=_machine(host[1], host[2]))
    # Each class has a file of its own, and is named nowhere else.
    named = re.search(r"(?:^|[-_ ])([A-Z][\w.]*)-report(?:-\w+)?\.", content.path.name)
    for table in tables:
        rows = [(line, _units_in_cells(row)) for line, row in table]
        times = " ".join(row.get(key, "") for _, row in rows for key in ("Mean", "Error"))
        has_decimal_comma = bool(re.search(r",(\d{1,2}|\d{4,})\b|\b0,", times))
        for line, row in rows:
            _add(row, named[1] if named else "", has_decimal_comma, out, line)


def _units_in_cells(row: dict[str, str]) -> dict[str, str]:
    """A style may put the unit in the heading instead, as in "Mean [ns]"."""
    cells = {}
    for heading, cell in row.items():
        key, _, unit = heading.partition(" [")
        cells[key] = f"{cell} {unit[:-1]}" if unit and cell[-1:].isdigit() else cell
    return cells


def _add(
    row: dict[str, str], owner: str, has_decimal_comma: bool, out: Collector, line: int
) -> None:
    if "Mean" not in row:
        raise Unreadable("this row has no Mean; the table is truncated or damaged", line)
    columns = list(row)[: list(row).index("Mean")]
    name = ".".join(filter(None, [row.get("Namespace"), row.get("Type", owner), row["Method"]]))
    parameters = [
        f"{key}: {row[key]}"
        for key in columns
        if row[key] != "?" and not re.fullmatch(_NOT_PARAMETERS, key)
    ]
    name += f"({', '.join(parameters)})" if parameters else ""
    variant = fields(job=_job_named(row.get("Job", "")), runtime=row.get("Runtime"))
    if row["Mean"] in ("NA", "?"):
        out.fail(name, variant, line=line)
        return
    # The median has a column only in runs where it is far from the mean.
    cells = {name: row["Mean"]}
    if row.get("Allocated", "NA") not in ("NA", "N/A", "?"):
        cells[f"{name} allocated"] = row["Allocated"].replace("-", "0 B")
    for label, cell in cells.items():
        if not (amount := re.fullmatch(_AMOUNT, cell)):
            raise Unreadable(f"{quoted(cell)} is not a number with a unit", line)
        digits = re.sub(r"\s", "", amount[1])
        if has_decimal_comma and not re.search(r",.*\.", digits):
            digits = digits.replace(".", "").replace(",", ".")
        unit = re.sub(r"^([KMG])B$", r"\1iB", re.sub(r"^([^ -~]+|\?+)s$", "µs", amount[2]))
        measure = Measure(label, "min" if unit == "m" else unit, "lower", variant)
        out.add(measure, number(digits), line=line)


def _rows_from(header_line: int, content: Content) -> Iterator[_Row]:
    heading = content.lines[header_line - 1]
    header = _cells(heading)
    for line in range(header_line + 2, len(content.lines) + 1):
        if "|" not in (text := content.lines[line - 1]):
            return
        if any(cells := _cells(text)):  # Empty rows set groups apart.
            if len(cells) != len(header) or (heading.endswith("|") and not text.endswith("|")):
                raise Unreadable("this row of the table is truncated or damaged", line)
            yield line, dict(zip(header, cells, strict=True))


def _cells(text: str) -> list[str]:
    from html import unescape

    cells = re.split(r"(?<!\\)\|", text.strip().removeprefix("|").removesuffix("|"))
    return [unescape(cell.strip().removeprefix("**").removesuffix("**")) for cell in cells]


def _csv_rows(text: str, delimiter: str) -> list[_Row]:
    try:
        header, *rows = csv.reader(text.split("\n"), delimiter=delimiter)
    except csv.Error as error:
        raise Unreadable(f"is not sound CSV: {error}") from None
    # Some forty settings of the job stand between its name and the parameters.
    first = header.index("AnalyzeLaunchVariance") if "AnalyzeLaunchVariance" in header else 0
    last = header.index("WarmupCount") if "WarmupCount" in header else first
    settings = set(header[first : last + 1]) - {"Runtime", "Method"}
    return [
        (line, {key: cell for key, cell in zip(header, row, strict=False) if key not in settings})
        for line, row in enumerate(rows, 2)
        if "".join(row).strip()
    ]
