"""One run of pytest-benchmark, from --benchmark-autosave, --benchmark-json or the console."""

import re

from qhat.history import Fields, Measure, Run, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, date_if_any, number, numbers_in
from qhat.tables import (
    Foreign,
    Object,
    Unreadable,
    measurement,
    objects,
    optional,
    parse_time,
    required,
    section,
)

NAME = "pytest-benchmark"

_HEADER = r"^ *Name \(time in (\w+)\) +(.+)$"
_RATIO = r"(?<=\d) \((?:>?[\d.]+|inf)\)"


def recognises(content: Content) -> bool:
    details = ("machine_info", "commit_info")
    is_json = any(has_keys(content.first_document, "benchmarks", key) for key in details)
    return is_json or content.shows(_HEADER, "(time in")


def read(content: Content, out: Collector) -> None:
    if content.first_document:
        _read_json(content.only_document, out)
    else:
        _read_text(content, out)


def _read_text(content: Content, out: Collector) -> None:
    for start, header in content.matches(_HEADER):
        headings = re.sub(r" \(\S+\)", "", header[2]).split()
        if not (chosen := [key for key in ("Median", "Mean", "Min") if key in headings]):
            raise Unreadable("this table has no Median, Mean or Min", start)
        out.begin_block(start)
        for line, text in enumerate(content.lines[start + 1 :], start + 2):
            if not text.strip("- "):
                break
            # Each figure may have its ratio to the best beside it.
            name, *cells = re.sub(_RATIO, "", text).strip().rsplit(None, len(headings))
            if len(cells) < len(headings) or content.is_cut_at(line):
                raise Unreadable("this row of the table is truncated or damaged", line)
            if re.search(r" \((NOW|\d{4}_.*)\)$", name):
                raise Foreign("compares several runs; give the files that were compared")
            value = number(cells[headings.index(chosen[0])])
            out.add(Measure(name, header[1], "lower"), value, line=line)


def _read_json(document: Object, out: Collector) -> None:
    commit, machine = section(document, "commit_info"), section(document, "machine_info")
    out.run = Run(
        commit=commit_id(optional(commit, "id", str)),
        time=parse_time(document.get("datetime")),
        branch=optional(commit, "branch", str),
        environment=_machine(machine, version_parts=3),
        # As in the tool's own folder names, a patch release is the same Python.
        settings=_machine(machine, version_parts=2),
        dirty=bool(commit.get("dirty")),
        committed=date_if_any(commit.get("time")),
    )
    for benchmark in objects(document, "benchmarks"):
        name = optional(benchmark, "fullname", str) or required(benchmark, "name", str)
        stats = required(benchmark, "stats", dict)
        value = measurement(stats.get("median", stats.get("mean")), name)
        out.add(Measure(name, "s", "lower"), value, numbers_in(stats.get("data")))


def _machine(info: Object, version_parts: int) -> Fields:
    cpu = info.get("cpu")
    version = ".".join((optional(info, "python_version", str) or "").split(".")[:version_parts])
    return fields(
        host=optional(info, "node", str),
        os=optional(info, "system", str),
        arch=optional(info, "machine", str),
        cpu=cpu.get("brand_raw", cpu.get("brand")) if isinstance(cpu, dict) else None,
        python=f"{optional(info, 'python_implementation', str) or ''} {version}".strip(),
    )
