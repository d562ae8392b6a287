"""One run of Julia's BenchmarkTools, from its `save` or from PkgBenchmark's `writeresults`."""

import math
from statistics import median

from qhat._text import quoted
from qhat.history import Measure, Run, fields
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, date_if_any
from qhat.tables import (
    Foreign,
    Object,
    Unreadable,
    documents,
    measurement,
    optional,
    required,
    section,
)

NAME = "BenchmarkTools.jl"


def recognises(content: Content) -> bool:
    match content.first_document:
        case [{"Julia": _, "BenchmarkTools": _}, _]:
            return True
    return has_keys(content.first_document, "benchmarkgroup", "julia_commit")


def read(content: Content, out: Collector) -> None:
    saved = content.only_document
    wrapper: Object = {}
    if isinstance(saved, dict):
        wrapper, inner = saved, documents(required(saved, "benchmarkgroup", str))
        saved = inner[0][1] if inner else None
    match saved:
        case [dict(versions), list(values)]:
            for value in values:
                _add(value, (), out)
        case _:
            raise Unreadable(f"{quoted(saved)} is not what BenchmarkTools saves")
    commit = optional(wrapper, "commit", str)
    julia = versions.get("Julia")
    run = Run(
        commit=None if commit in ("dirty", "non gitrepo") else commit_id(commit),
        time=date_if_any(wrapper.get("date")),
        environment=fields(
            julia=".".join(julia.split(".")[:2]) if isinstance(julia, str) else None
        ),
    )
    out.run = run


def _add(tagged: object, path: tuple[str, ...], out: Collector) -> None:
    match tagged:
        case [str(tag), dict(value)]:
            kind = tag.removeprefix("BenchmarkTools.")
        case _:
            raise Unreadable(f"expected a type and its fields, not {quoted(tagged)}")
    name = "/".join(path) or "benchmark"
    if kind == "BenchmarkGroup":
        for key, member in sorted(section(value, "data").items()):
            _add(member, (*path, key), out)
        return
    if kind == "Trial":
        times = [measurement(time, name) for time in required(value, "times", list)]
        out.add(Measure(name, "ns", "lower"), median(times) if times else math.nan, times)
    elif kind == "TrialEstimate":
        out.add(Measure(name, "ns", "lower"), measurement(value.get("time"), name))
    else:
        raise Foreign(f"holds BenchmarkTools' {quoted(kind)}; save trials or their estimates")
    for key, unit in (("memory", "B"), ("allocs", "allocs")):
        out.add(Measure(f"{name} {key}", unit, "lower"), measurement(value.get(key), name))
