"""One run of Google Benchmark, from --benchmark_format=json or --benchmark_out."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from qhat._words import words_of
from qhat.history import Measure, Run, direction, fields, unit_in_name
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, date_if_any
from qhat.tables import Object, measurement, objects, optional, parse_time, required, section

NAME = "Google Benchmark"

_OF_CHECKOUT = r"((git|github|ci|vcs|scm|source|build|head) ?)*"
_OLD_AGGREGATE = re.compile(r"(.+)_(mean|median|stddev|cv|BigO|RMS)")
_BOOKKEEPING = re.compile(
    r"(per_)?family(_instance)?_index|repetitions|repetition_index|threads|iterations|complexity_n"
)


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"benchmarks": [{"className": _}, *_]}:  # AndroidX's, under the same two keys
            return False
    return has_keys(content.first_document, "benchmarks", "context")


def read(content: Content, out: Collector) -> None:
    document = content.only_document
    out.run = _run(section(document, "context"), content.date_order)
    for name, rows in _benchmarks(objects(document, "benchmarks")):
        repetitions = rows.get("iteration") or rows.get("median") or rows.get("mean") or []
        for place, row in enumerate(repetitions):
            _add_row(out, name, row, repeats=place > 0)


def _run(context: Object, date_order: str | None) -> Run:
    # Each project spells the keys that it adds with --benchmark_context in its own way.
    worded = {" ".join(words_of(key)): str(value) for key, value in context.items() if value}

    def stated(pattern: str) -> str | None:
        keys = (key for key in worded if re.fullmatch(_OF_CHECKOUT + pattern, key))
        return next((worded[key] for key in keys), None)

    commit = stated("(commit|sha1?|rev|revision)( ?(id|sha1?|hash))?") or worded.get("git hash")
    caches = (
        f"L{cache.get('level')} {cache.get('size')}"
        for cache in (objects(context, "caches") if context.get("caches") else [])
    )
    run = Run(
        commit=commit_id(commit),
        time=parse_time(context.get("date"), date_order),
        message=stated("commit (message|description|subject|title)"),
        branch=stated("(commit )?(branch|ref)( name)?"),
        # The file does not name the processor, but another model has other caches.
        environment=fields(
            caches=", ".join(caches),
            compiler=stated("(cxx |cmake cxx )?compiler( id| name)?"),
            toolchain=stated("(cxx |cmake cxx )?compiler version"),
            build=context.get("library_build_type"),
        ),
    )
    state = f"{stated('(clean )?(status|state)')} {stated('(is )?dirty')}".lower()
    return replace(
        run,
        settings=fields(host=context.get("host_name"), cpus=context.get("num_cpus")),
        dirty=bool(re.search(r"^dirty| (true|yes|1|dirty)$", state)),
        committed=date_if_any(stated("commit(ter)? (date|time|timestamp)")),
    )


def _benchmarks(rows: list[Object]) -> Iterator[tuple[str, dict[str, list[Object]]]]:
    """Each benchmark's repetitions (under "iteration") and aggregates (under their names)."""
    kinds = [(*named, row) for row in rows if not row.get("skipped") and (named := _kind_of(row))]
    repeated = {name for name, kind, _ in kinds if kind != "iteration"}
    found: dict[tuple[str, str], dict[str, list[Object]]] = defaultdict(lambda: defaultdict(list))
    firsts: Counter[str] = Counter()
    for name, kind, row in kinds:
        # Two benchmarks may share a name. Old versions show that only by what they count.
        is_repeated = name in repeated or row.get("repetitions") not in (None, 0, 1)
        index = row.get("repetition_index", None if is_repeated else 0)
        firsts[name] += kind == "iteration" and index == 0
        family = [row.get("family_index", firsts[name]), row.get("per_family_instance_index")]
        found[name, str(family)][kind].append(row)
    return ((name, by_kind) for (name, _), by_kind in found.items())


def _kind_of(row: Object) -> tuple[str, str] | None:
    """The benchmark and what the row holds. None for a fit, or a statistic of the user's own."""
    name, kind = required(row, "name", str), "iteration"
    suffixed = _OLD_AGGREGATE.fullmatch(name)
    if suffixed and row.get("run_type") != "iteration":
        name, kind = suffixed.groups()
    elif row.get("run_type") == "aggregate":
        return None
    return None if kind in ("BigO", "RMS") else (optional(row, "run_name", str) or name, kind)


def _add_row(out: Collector, name: str, row: Object, repeats: bool) -> None:
    time_unit = optional(row, "time_unit", str) or "ns"
    failed = row.get("error_occurred") or (row.get("iterations") == 0 and not row.get("real_time"))
    real_time = math.nan if failed else measurement(row.get("real_time"), name)
    out.add(Measure(name, time_unit, "lower"), real_time, repeats=repeats)
    for key, value in row.items():
        is_counter = isinstance(value, int | float) and not isinstance(value, bool)
        if is_counter and key != "real_time" and not _BOOKKEEPING.fullmatch(key):
            unit = time_unit if key == "cpu_time" else unit_in_name(key)
            measure = Measure(f"{name} {key}", unit, direction(unit, key))
            out.add(measure, math.nan if failed else measurement(value, name), repeats=repeats)
