"""BenchmarkDotNet's summary table: on the console, as Markdown or as CSV."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace

from qhat._text import quoted
from qhat.history import Measure, fields
from qhat.readers._content import Content
from qhat.readers._sheet import Sheet, number
from qhat.readers.tools._benchmarkdotnet import job_named, machine
from qhat.tables import Unreadable

NAME = "BenchmarkDotNet's summary"

_MARKDOWN_HEADER = (
    r"^[| ]*(?:(?:Namespace|Type) *\| *)*Method *(?=.*\| *Mean(?: \[\S+\])? *\|)\|.*\n"
    r"[| ]*:?--.*\n(?=.*(?:\d(?: \S{0,2}[sm])?|NA)\** *\|)"
)
_CSV_HEADER = r'(?:"?(?:Namespace|Type)"?[,;\t])*"?Method"?([,;\t])"?Job"?\1"?AnalyzeLaunchVariance'
_HOST = r"^ *BenchmarkDotNet[ =]v\S+ (?:OS=)?(.+)\n *(?:Processor=)?([^,\n]+)"
_STARTED = r"^// Benchmark: (\w+)\."
_NOT_PARAMETERS = (
    r"Namespace|Type|Method|Job|Runtime|Categories|UnrollFactor"
    r"|(Max|Min)?(Launch|Warmup|Invocation|(Warmup)?Iteration)(Count|Time)"
)
_AMOUNT = r"(\d[\d.,\s]*?) ?([^\d\s.,]{1,3})"

_Row = tuple[int, dict[str, str]]


def recognises(content: Content) -> bool:
    return bool(re.match(_CSV_HEADER, content.text)) or content.shows(
        rf"{_MARKDOWN_HEADER}|^// \*+ BenchmarkRunner: Start", "Method", "BenchmarkRunner"
    )


def collect(content: Content, sheet: Sheet) -> None:
    if header := re.match(_CSV_HEADER, content.text):
        tables = [_csv_rows(content.text, header[1])]
    else:
        tables = [list(_rows_from(n, content)) for n, _ in content.matches(_MARKDOWN_HEADER)]
        for line, found in content.matches(_STARTED):
            sheet.begin_section(line, fields(type=found[1]))
    for _, host in content.matches(_HOST):
        sheet.run = replace(sheet.run, environment=machine(host[1], host[2]))
    # Each class has a file of its own, and is named nowhere else.
    named = re.search(r"(?:^|[-_ ])([A-Z][\w.]*)-report(?:-\w+)?\.", content.path.name)
    for table in tables:
        rows = [(line, _units_in_cells(row)) for line, row in table]
        times = " ".join(row.get(key, "") for _, row in rows for key in ("Mean", "Error"))
        has_decimal_comma = bool(re.search(r",(\d{1,2}|\d{4,})\b|\b0,", times))
        for line, row in rows:
            _add(row, named[1] if named else "", has_decimal_comma, sheet, line)


def _units_in_cells(row: dict[str, str]) -> dict[str, str]:
    """A style may put the unit in the heading instead, as in "Mean [ns]"."""
    cells = {}
    for heading, cell in row.items():
        key, _, unit = heading.partition(" [")
        cells[key] = f"{cell} {unit[:-1]}" if unit and cell[-1:].isdigit() else cell
    return cells


def _add(row: dict[str, str], owner: str, has_decimal_comma: bool, sheet: Sheet, line: int) -> None:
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
    variant = fields(job=job_named(row.get("Job", "")), runtime=row.get("Runtime"))
    if row["Mean"] in ("NA", "?"):
        sheet.fail(name, variant, line=line)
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
        sheet.add(measure, number(digits), line=line)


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
