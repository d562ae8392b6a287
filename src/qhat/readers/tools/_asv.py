"""One commit's results from airspeed velocity, in version 1 or 2 of its format."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

from qhat._text import quoted
from qhat.history import Measure, Run, direction, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, numbers_in
from qhat.tables import (
    Object,
    Unreadable,
    documents,
    measurement,
    optional,
    parse_time,
    read_text,
    required,
    section,
)

NAME = "asv"

MAX_PARAMETER_SETS = 100_000


def recognises(content: Content) -> bool:
    return _has_results(content) or _is_companion(content)


def read(content: Content, out: Collector) -> None:
    document, path = content.only_document, content.path
    if not _has_results(content):
        out.is_companion = True
        return
    catalogue = _catalogue(path.absolute().parent.parent / "benchmarks.json")
    out.run = _run(document, path)

    for name, result in _results(document):
        described = section(catalogue, name)
        unit = _unit(name, described)
        # The version is a hash of the benchmark's code; other code measures something else.
        version, current = optional(result, "version", str), described.get("version")
        is_outdated = version and current and version != current
        variant = fields(version=str(version)[:8]) if is_outdated else ()
        keys = optional(described, "param_names", list) or []
        for chosen, value, samples in _by_parameters(name, result):
            # NaN is a skipped benchmark here, and null a failed one.
            if not (isinstance(value, float) and math.isnan(value)):
                # A file that was copied from its folder has no names for the parameters.
                label, stem = _label(name, chosen, keys), _label(name, chosen, [])
                measure = Measure(label, unit, direction(unit), variant, stem=stem)
                out.add(measure, measurement(value, label), numbers_in(samples))


def _run(document: Object, path: Path) -> Run:
    machine = section(document, "params")
    env = str(document.get("env_name") or document.get("python") or "")
    # An existing environment is named by its path, which on hosted runners has the patch release.
    patch = re.search(r"(\d+\.\d+)\.\d+", env) if env.startswith("existing") else None
    name = machine.get("machine") or path.absolute().parent.name
    return Run(
        commit=commit_id(required(document, "commit_hash", str)),
        time=parse_time(document.get("date")),
        environment=fields(
            cpu=machine.get("cpu"),
            cpus=machine.get("num_cpu"),
            arch=machine.get("arch"),
            python=patch[0] if patch else machine.get("python"),
        ),
        settings=fields(machine=name, env=env.replace(patch[0], patch[1]) if patch else env),
    )


def _catalogue(path: Path) -> Object:
    """The benchmarks' units, parameter names and versions, where the folder has them."""
    return _load_catalogue(path, path.stat().st_mtime_ns) if path.is_file() else {}


@lru_cache(maxsize=1)
def _load_catalogue(path: Path, _modified: int) -> Object:
    try:
        found = documents(read_text(path, None, []))
    except Unreadable as fault:
        raise Unreadable(f"needs {fault.in_file(str(path))}") from None
    return found[0][1] if found and isinstance(found[0][1], dict) else {}


def _results(document: Object) -> Iterator[tuple[str, Object]]:
    """Each benchmark's "result", "params" and "version"."""
    columns = optional(document, "result_columns", list)
    versions = section(document, "benchmark_version")
    for name, result in required(document, "results", dict).items():
        if columns and isinstance(result, list):
            yield name, dict(zip(map(str, columns), result, strict=False))
        else:
            described = result if isinstance(result, dict) else {"result": result}
            yield name, {**described, "version": versions.get(name)}


def _unit(name: str, described: Object) -> str | None:
    unit = optional(described, "unit", str)
    function = name.rpartition(".")[2].lower()
    if unit == "seconds" or (not unit and function.startswith("time")):
        return "s"
    if not unit and function.startswith(("mem", "peakmem")):
        return "bytes"
    return None if unit == "unit" else unit  # "unit" is the default of a track_ benchmark.


def _by_parameters(name: str, result: Object) -> Iterator[tuple[Sequence[object], Any, Any]]:
    """Each set of parameters, with its value and samples."""
    axes = optional(result, "params", list) or []
    if not all(isinstance(axis, list) for axis in axes):
        raise Unreadable(f"the parameters of {quoted(name)} should be lists, not {quoted(axes)}")
    count = math.prod(map(len, axes))
    if count > MAX_PARAMETER_SETS:
        raise Unreadable(
            f"{quoted(name)} has more parameter sets than the limit of {MAX_PARAMETER_SETS:,}"
        )
    values = result.get("result")
    if not isinstance(values, list):
        values = [values] * (count if values is None else 1)
    if len(values) != count:
        raise Unreadable(f"{quoted(name)} has {len(values)} results for {count} parameter sets")

    samples = result.get("samples")
    if not isinstance(samples, list) or len(samples) != count:
        samples = [None] * count
    return zip(product(*axes), values, samples, strict=True)


def _label(name: str, chosen: Sequence[object], keys: Sequence[object]) -> str:
    named = map("{}={}".format, keys, chosen) if len(keys) == len(chosen) else map(str, chosen)
    # An object's address differs from run to run.
    arguments = re.sub(r" at 0x[0-9a-fA-F]+>", ">", ", ".join(named))
    return f"{name}({arguments})" if chosen else name


def _has_results(content: Content) -> bool:
    return has_keys(content.first_document, "results", "commit_hash", "params")


def _is_companion(content: Content) -> bool:
    match content.first_document:
        case {"version": 1 | 2} if content.path.name in ("benchmarks.json", "machine.json"):
            return True
        # The site that `asv publish` makes of the results.
        case [{"last_rev": _, "pretty_name": _}, *_] | {"graph_param_list": _} | {"asv-version": _}:
            return True
    return False
