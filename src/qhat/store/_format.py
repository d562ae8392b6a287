"""A store's files, to and from bytes. docs/store.md describes them; they are a promise."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any

import numpy as np

from qhat._text import quoted
from qhat._types import Floats
from qhat.history import Fields, Indexes, Measure, Results, Run
from qhat.tables import Object, Unreadable, objects, optional, read_plain_numbers, required, section

STORE_FORMAT = "qhat store"
VERSION = 1
MARKER = "qhat-store.json"
MARKER_TEXT = f'{{"format": "qhat store", "version": {VERSION}}}\n'.encode()
RUNS, LISTS = "runs/", "benchmarks/"

# Beyond this, the names would be most of the store's size and of the time to read it.
_MOST_NAMED_VALUES = 100


def digest(document: object) -> str:
    return sha256(json.dumps(document, default=str).encode()).hexdigest()[:16]


def check_version(marker: bytes) -> None:
    version = parsed(marker).get("version")
    if type(version) is not int or version < 1:
        raise Unreadable(f"'version' must be a whole number from 1, not {quoted(version)}")
    if version > VERSION:
        raise Unreadable(
            f"the store has version {version}, and this qhat knows only {VERSION}; upgrade qhat"
        )


def files_of(
    run: Run, measures: tuple[Measure, ...], numbers: Floats, name: str
) -> dict[str, bytes]:
    """The run's own file, after the one that it refers to, if any."""
    details = {
        "commit": run.commit,
        "committed": run.committed and run.committed.isoformat(),
        "message": run.message,
        "branch": run.branch,
        "dirty": run.dirty,
        "repository": run.repository,
        "time": run.time and run.time.isoformat(),
        "recorded": run.recorded and run.recorded.isoformat(timespec="microseconds"),
        "imported": run.imported,
        "source": run.source,
        "suite": dict(run.suite),
        "settings": dict(run.settings),
        "environment": dict(run.environment),
        "lost": run.lost,
    }
    details = {key: value for key, value in details.items() if value}
    values = [value if math.isfinite(value) else None for value in numbers.tolist()]
    if len(values) <= _MOST_NAMED_VALUES:
        pairs = zip(measures, values, strict=True)
        results = [{"name": m.name, "value": value} | _described(m) for m, value in pairs]
        return {name: _document(details, "results", list(map(_line, results)))}
    list_name, listing = list_of(measures)
    lines = json.dumps(values)[1:-1].split(", ")
    return {
        list_name: listing,
        name: _document(details | {"benchmarks": list_name}, "values", lines),
    }


class RunReader:
    """Reads a store's runs in turn. Most have the benchmarks of the one before, and share them."""

    def __init__(self, results: Results, read_file: Callable[[str], tuple[Measure, ...]]) -> None:
        """Measures are numbered as in `results`. `read_file` gives those of a list's file."""
        self._results, self._read_file = results, read_file
        self._lists: dict[str, Indexes] = {}
        self._entries: list[Object] = []
        self._measures: Indexes = self._numbered(())

    def read(self, data: bytes) -> tuple[Run, Indexes, Floats]:
        document, values = _with_plain_values(data) or (parsed(data), None)
        if name := optional(document, "benchmarks", str):
            if name not in self._lists:
                self._lists[name] = self._numbered(self._read_file(name))
            measures = self._lists[name]
            values = _numbers(required(document, "values", list)) if values is None else values
        else:
            entries = objects(document, "results")
            values = _numbers([entry.pop("value", "missing") for entry in entries])
            if entries != self._entries:
                self._entries, self._measures = entries, self._numbered(map(_measure, entries))
            measures = self._measures
        if len(values) != len(measures):
            raise Unreadable(f"has {len(values)} values for {len(measures)} benchmarks")
        return _run(document), measures, values

    def _numbered(self, measures: Iterable[Measure]) -> Indexes:
        return np.fromiter(map(self._results.number, measures), np.intc)


def read_list(data: bytes) -> tuple[Measure, ...]:
    return tuple(map(_measure, objects(parsed(data), "benchmarks")))


@lru_cache(maxsize=8)
def list_of(measures: tuple[Measure, ...]) -> tuple[str, bytes]:
    described = list(map(_described, measures))
    return f"{LISTS}{digest(described)}.json", _document({}, "benchmarks", [*map(_line, described)])


def _described(measure: Measure) -> dict[str, object]:
    details = {
        "unit": measure.unit,
        "better": measure.better,
        "variant": dict(measure.variant),
        "stem": measure.stem,
    }
    stated = {key: value for key, value in details.items() if value}
    return {"name": measure.name} | stated | ({} if measure.judged else {"judged": False})


def _document(details: Mapping[str, object], key: str, lines: list[str]) -> bytes:
    """JSON with a line for each detail and for each item of one list, so that it diffs well."""
    head = "".join(f'"{name}": {_line(value)},\n' for name, value in details.items())
    items = ",\n".join(lines)
    # A lone surrogate, from a file name that is no Unicode, becomes JSON's own escape.
    return f'{{\n{head}"{key}": [\n{items}\n]\n}}\n'.encode(errors="backslashreplace")


def _line(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def parsed(data: bytes) -> Object:
    try:
        document = json.loads(data)
    except json.JSONDecodeError as error:
        raise Unreadable(f"is damaged ({error.msg})", error.lineno) from None
    except (ValueError, RecursionError):
        raise Unreadable("is damaged (it is not JSON in UTF-8)") from None
    if not isinstance(document, dict):
        raise Unreadable("is damaged (it is no JSON object)")
    return document


def _with_plain_values(data: bytes) -> tuple[Object, Floats] | None:
    """A large run, laid out as `files_of` does it. `json` takes five times as long for numbers."""
    head, found, rest = data.partition(b',\n"values": [\n')
    if not found or not rest.endswith(b"\n]\n}\n"):
        return None
    # The kernel for a table's column takes an empty cell for a missing value.
    column = rest[:-5].decode("latin-1").replace(",\n", "\0")
    cells = column.replace("null", "")
    values = np.empty(cells.count("\0") + 1)
    is_sound = read_plain_numbers([cells], values)
    if not is_sound or len(cells) + len("null") * np.isnan(values).sum() != len(column):
        return None
    return parsed(head + b"}"), values


def _numbers(values: list[Any]) -> Floats:
    with suppress(OverflowError):
        if set(map(type, values)) <= {float, int, type(None)}:
            return np.array(values, float)
    raise Unreadable("has a value that is neither a number nor null")


def _run(document: Object) -> Run:
    if (recorded := _time(document, "recorded")) is None:
        raise Unreadable("does not say when it was recorded")
    return Run(
        commit=optional(document, "commit", str),
        time=_time(document, "time"),
        message=optional(document, "message", str),
        source=optional(document, "source", str),
        branch=optional(document, "branch", str),
        environment=_fields(document, "environment"),
        settings=_fields(document, "settings"),
        suite=_fields(document, "suite"),
        repository=optional(document, "repository", str),
        dirty=bool(document.get("dirty")),
        committed=_time(document, "committed"),
        lost=optional(document, "lost", str),
        recorded=recorded,
        imported=bool(document.get("imported")),
    )


def _measure(entry: Object) -> Measure:
    better: Any = entry.get("better")
    if better not in (None, "lower", "higher"):
        raise Unreadable(f"'better' must be lower or higher, not {quoted(better)}")
    return Measure(
        required(entry, "name", str),
        optional(entry, "unit", str),
        better,
        _fields(entry, "variant"),
        entry.get("judged") is not False,
        optional(entry, "stem", str),
    )


def _fields(document: Object, key: str) -> Fields:
    if key not in document:
        return ()
    return tuple((name, str(value)) for name, value in section(document, key).items())


def _time(document: Object, key: str) -> datetime | None:
    text = optional(document, key, str)
    if text is None:
        return None
    try:
        time = datetime.fromisoformat(text.replace("Z", "+00:00"))
    except ValueError:
        time = None
    if time is None or time.tzinfo is None:
        raise Unreadable(f"{key!r} must be like 2024-05-17T09:30:00+00:00, not {quoted(text)}")
    return time
