"""One run of pytest-benchmark, from --benchmark-autosave or --benchmark-json."""

from qhat.history import Fields, Measure, Run, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, date_if_any, numbers_in
from qhat.tables import Object, measurement, objects, optional, parse_time, required, section

NAME = "pytest-benchmark"


def recognises(content: Content) -> bool:
    details = ("machine_info", "commit_info")
    return any(has_keys(content.first_document, "benchmarks", key) for key in details)


def read(content: Content, out: Collector) -> None:
    document = content.only_document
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
