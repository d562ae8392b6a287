"""One run of Google Benchmark, as JSON, CSV or console text."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from qhat._patterns import regex
from qhat._words import words_of
from qhat.history import Measure, Run, direction, fields, unit_in_name
from qhat.readers._collector import Collector
from qhat.readers._content import Content, has_keys
from qhat.readers._results import commit_id, date_if_any, number
from qhat.tables import (
    Object,
    Unreadable,
    measurement,
    numbered_rows,
    objects,
    optional,
    parse_time,
    required,
    section,
)

NAME = "Google Benchmark"

_OF_CHECKOUT = r"((git|github|ci|vcs|scm|source|build|head) ?)*"
_OLD_AGGREGATE = regex(r"(.+)_(mean|median|stddev|cv|BigO|RMS)")
_BOOKKEEPING = regex(
    r"(per_)?family(_instance)?_index|repetitions|repetition_index|threads|iterations|complexity_n"
)
# A spreadsheet may have saved it with quotes or another delimiter.
_CSV_HEADER = regex(
    r'(?m)^"?name"?([,;\t|]) ?"?'
    + "iterations,real_time,cpu_time,time_unit,bytes_per_second,items_per_second,label,".replace(
        ",", r'"?\1 ?"?'
    )
)
# Early versions name the unit in the header.
_TEXT_HEADER = r"^ *Benchmark +Time(?:\((\w+)\))? +CPU\S* +Iterations\b"
_TIME = r"(\d[\d.]*(?:e\+\d+)?)(?: ([num]?s))?"
_TEXT_ROW = rf" *(\S.*?)(?<! ) +{_TIME} +{_TIME} +\d+(?: .*)?"
_UNREAD_ROW = r"_(cv|BigO|RMS) +\d"
_LINE = "\0line"  # A key that no counter has, for the rows of text.


def recognises(content: Content) -> bool:
    match content.first_document:
        case {"benchmarks": [{"className": _}, *_]}:  # AndroidX's, under the same two keys
            return False
    return (
        has_keys(content.first_document, "benchmarks", "context")
        or _csv_header(content) is not None
        or content.shows(_TEXT_HEADER, "Iterations")
    )


def read(content: Content, out: Collector) -> None:
    if content.first_document:
        document = content.only_document
        out.run = _run(section(document, "context"), content.date_order)
        listed = objects(document, "benchmarks")
    elif header := _csv_header(content):
        listed = list(_csv_rows(content, header.start(), header[1]))
    else:
        listed = list(_text_rows(content))
        out.notes += ["the console's counters are rounded, and not read"] * (
            "UserCounters" in content.log
        )
    for name, rows in _benchmarks(listed):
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
    previous = None
    for name, kind, row in kinds:
        # Two benchmarks may share a name. Old versions show that only by what they count.
        is_repeated = name in repeated or row.get("repetitions") not in (None, 0, 1)
        index = row.get("repetition_index", is_repeated and previous == (name, kind))
        previous = name, kind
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
    add = partial(out.add, line=row.get(_LINE, 0), repeats=repeats)
    add(Measure(name, time_unit, "lower"), real_time)
    for key, value in row.items():
        is_counter = isinstance(value, int | float) and not isinstance(value, bool)
        if is_counter and key not in ("real_time", _LINE) and not _BOOKKEEPING.fullmatch(key):
            unit = time_unit if key == "cpu_time" else unit_in_name(key)
            measure = Measure(f"{name} {key}", unit, direction(unit, key))
            add(measure, math.nan if failed else measurement(value, name))


def _csv_header(content: Content) -> re.Match[str] | None:
    """Where the header is. With --benchmark_out, a description of the machine comes first."""
    return _CSV_HEADER.search(content.text, 0, 2000)


def _csv_rows(content: Content, start: int, delimiter: str) -> Iterator[Object]:
    """The rows in the shape that they have in JSON."""
    (_, header), *rows = numbered_rows(
        content.text[start:], delimiter, content.text.count("\n", 0, start)
    )
    for line, cells in rows:
        if not any(cells) or cells == header or len(cells) == 1:
            continue
        if not header.index("label") < len(cells) <= len(header):  # An error has no counters.
            raise Unreadable("this row is truncated or damaged", line)
        row: Object = {key: cell for key, cell in zip(header, cells, strict=False) if cell}
        for key in row.keys() - {"name", "time_unit", "label", "error_occurred", "error_message"}:
            row[key] = measurement(row[key], str(row.get("name")))
        yield row | {_LINE: line}


def _text_rows(content: Content) -> Iterator[Object]:
    start, header = next(content.matches(_TEXT_HEADER))
    for line, text in enumerate(content.lines[start:], start + 1):
        if (row := re.fullmatch(_TEXT_ROW, text)) and (unit := row[3] or header[1]):
            times = {"real_time": number(row[2]), "cpu_time": number(row[4])}
            yield {"name": row[1], "time_unit": unit, _LINE: line, **times}
        elif failed := re.match(r" *(\S.*?)(?<! ) +ERROR OCCURRED: ", text):
            yield {"name": failed[1], "error_occurred": True, _LINE: line}
        elif (
            content.is_cut_at(line)
            and re.search(r"\S {2,}\d", text)
            and not re.search(_UNREAD_ROW, text)
        ):
            raise Unreadable("this result is truncated", line)
