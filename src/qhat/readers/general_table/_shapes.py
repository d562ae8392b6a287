"""Histories as people write them, put into one shape: a row for each run or result."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from qhat._patterns import regex
from qhat._units import converted, parse_unit
from qhat._words import words_of
from qhat.history import unit_in_name
from qhat.readers.general_table import _headings
from qhat.tables import (
    TIME,
    Column,
    Object,
    Table,
    flattened,
    looks_like_time,
    parse_quantity,
    spelled_with_units,
)

_HASH = regex(r"(?=.*\d)[0-9a-f]{7,64}")
_IN_A_HEADING = {
    "date": regex(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?"),
    "commit": regex(r"\b(?=[a-f]*\d)(?=\d*[a-f])[0-9a-f]{7,40}\b"),
    "version": regex(r"^v?\d+\.\d+\.\d+\S*"),
}

_SHORT_SIZE = regex(r"(?<![^\0]) *(\d+(?:[.,]\d\d?|\.\d+)?)([kKMG]) *(?![^\0])")
_AXIS = regex(f"{TIME.pattern}|{_headings.COMMIT.pattern}")
_OF_A_RUN = regex(
    rf"date|time(stamp)?|value|benchmarks|results|suites|metrics|runs|{_headings.COMMIT.pattern}"
)


def records_in(document: Any, *, is_expected: bool) -> list[Any] | None:
    """The records that a file's only document stands for. None for, say, a configuration.

    A document that `is_expected` to hold results needs no key such as "commit" or "results".
    """
    match document:
        case [[str(), *_] as header, *rows] | {"columns": [str(), *_] as header, "data": [*rows]}:
            if all(isinstance(row, list) and len(row) == len(header) for row in rows):
                return [dict(zip(map(str, header), row, strict=True)) for row in rows]
    if not isinstance(document, dict):
        return document if all(isinstance(item, dict) for item in document) else None
    if runs := _keyed_runs(document) or _parallel_lists(document):
        return runs
    is_run = _has(document, _OF_A_RUN) or (is_expected and _has_a_result(document))
    if not _has(document, _headings.COMMIT):
        document = {key: _keyed_runs(value) or value for key, value in document.items()}
    if any(_lists_runs(value, document) for _, value in flattened(document)):
        # When the file was written, or a copy of its latest run, says nothing of the others.
        return [{key: value for key, value in document.items() if not _dates(key, value)}]
    return [document] if is_run else None


def with_runs_as_rows(table: Table) -> Table:
    """A table that has a row for each benchmark and a column for each run, as a long one."""
    if not table.has_header or any(_AXIS.fullmatch(column.key) for column in table.columns[:40]):
        return table
    runs = [column for column in table.columns if column.is_numeric]
    if len(runs) == len(table.columns) or not (axis := _axis_of([run.name for run in runs])):
        return table
    runs = [column for column in table.columns if _axis_of([runs[0].name, column.name]) == axis]
    if len({run.unit for run in runs}) > 1:
        return table
    filled = [np.flatnonzero(table.filled(run)) for run in runs]
    rows, heads = np.concatenate(filled), [run.name.replace("\0", " ") for run in runs]

    def picked(column: Column, rows: np.ndarray) -> list[str]:
        return [column.labels.texts[code] for code in column.labels.codes[rows].tolist()]

    labels = [column for column in table.columns if column.sample and column not in runs]
    values = (cell for run, own in zip(runs, filled, strict=True) for cell in picked(run, own))
    columns = [
        Column.of(axis, np.repeat(heads, list(map(len, filled))).tolist()),
        *(Column.of(label.name, picked(label, rows)) for label in labels),
        replace(Column.of("value", values), unit=runs[0].unit),
    ]
    return replace(table, columns=columns, lines=table.lines[rows])


def with_sections(table: Table, sections: list[str], has_others: bool) -> Table:
    """The headings above a report's rows name runs, or else groups of benchmarks."""
    columns = []
    for name, pattern in _IN_A_HEADING.items():
        if not table.named(name) and all(map(pattern.search, set(sections))):
            found = filter(None, map(pattern.search, sections))
            columns.append(Column.of(name, (match[0] for match in found)))
    if not columns and (has_others or len(set(sections)) > 1):
        columns.append(Column.of("suite", sections))
    return replace(table, columns=columns + table.columns)


def with_units_apart(table: Table) -> Table:
    """Each column of values such as "12 ms" and "40 MB", as numbers and their `units`."""
    if table.named("unit"):
        return table
    first = table.columns[:40]
    names = [c for c in first if not (c.is_numeric or _AXIS.fullmatch(c.key) or c.is_dated)]
    apart = [_units_apart(column, names) if column.is_numeric else column for column in first]
    return replace(table, columns=apart + table.columns[40:])


def _units_apart(column: Column, names: list[Column]) -> Column:
    if not any(cell[-1].isalpha() or cell[-1] == "%" for cell in column.sample):
        return column
    texts, codes = column.labels
    numbers, units = zip(*map(_number_and_unit, texts), strict=True)
    quantities = [parse_unit(unit).quantity if unit else "" for unit in units]
    if len(set(quantities) - {""}) < 2:
        return column
    rows = codes.tolist()

    def has_one_quantity_each(name: Column) -> bool:
        named = zip(name.labels.codes.tolist(), rows, strict=True)
        pairs = {(label, quantities[code]) for label, code in named if units[code]}
        return len(pairs) == len(dict(pairs))

    # Within one benchmark, a time among sizes is a fault.
    if not (_headings.VALUE.fullmatch(column.key) or any(map(has_one_quantity_each, names))):
        return column
    apart = Column.of(column.name, (numbers[code] for code in rows))
    return replace(apart, units=Column.of("unit", (units[code] for code in rows)))


def _number_and_unit(cell: str) -> tuple[str, str]:
    _, unit = parse_quantity(cell, ".") or parse_quantity(cell, ",") or (0, None)
    if not unit:
        return cell, ""
    number = re.split(r"±|\+/-", cell)[0].strip()
    return (number if number[-1].isdigit() else number[: -len(unit)].strip()), unit


def with_sizes(table: Table) -> Table:
    """Under a heading in MB, 512M is 512 of those and not 512 million."""
    return replace(table, columns=list(map(_in_unit_of_size, table.columns)))


def _in_unit_of_size(column: Column) -> Column:
    if not (column.unit or "b" in column.key) or not any(map(column.contains, "kKMG")):
        return column
    unit = column.unit or unit_in_name(column.name) or ""
    if parse_unit(unit).quantity != "bytes" or parse_unit(unit).size <= 1:
        return column

    def spelled(cell: re.Match[str]) -> str:
        own = cell[2] + ("iB" if "ib" in unit.lower() else "B")
        # With an exponent, since 1.200 may be read as 1200.
        return f"{converted(float(cell[1].replace(',', '.')), own, unit) * 1e6:.0f}e-6"

    return replace(column, blocks=[_SHORT_SIZE.sub(spelled, block) for block in column.blocks])


def with_durations(table: Table) -> Table:
    """Only headings tell a duration such as 1:30.5 from a time of day, and 0.2 for seconds."""
    columns = [
        replace(column, blocks=["\0".join(map(spelled_with_units, column))])
        if _headings.DURATION.fullmatch(column.leaf) and column.contains(":")
        else column
        for column in table.columns
    ]
    if timed := _headings.IN_SECONDS.match(",".join(column.key for column in columns[:8])):
        for column in columns[1 : timed[0].count(",") + 1]:
            column.unit = column.unit or "s"
    return replace(table, columns=columns)


def _axis_of(labels: list[str]) -> str | None:
    """What the labels are, if they are those of runs."""
    if len(labels) < 2:
        return None
    if all(map(looks_like_time, labels)):
        return "date"
    if all(map(_headings.RELEASE_NUMBER.fullmatch, labels)):
        return "version"
    return "commit" if all(map(_HASH.fullmatch, labels)) and not "".join(labels).isdigit() else None


def _keyed_runs(runs: Any) -> list[Object] | None:
    """As in {"2024-01-31": {"parse_ms": 5}, ...}."""
    if not (isinstance(runs, dict) and (axis := _axis_of(list(runs)))):
        return None
    return [
        {axis: key} | (run if isinstance(run, dict) else {_key_for(run): run})
        for key, run in runs.items()
    ]


def _key_for(content: object) -> str:
    return "results" if isinstance(content, list) else "value"


def _parallel_lists(document: Object) -> list[Object] | None:
    """As in {"commits": ["a1b2c3d", ...], "parse_ms": [5, ...]}."""
    fields = dict(flattened(document))
    lists = {key: value for key, value in fields.items() if isinstance(value, list)}
    axes = {key: one for key in lists if _AXIS.fullmatch(one := _words(key).removesuffix("s"))}
    if not any(isinstance(lists[key][0], str) for key in axes):
        return None
    length = len(lists[next(iter(axes))])
    columns = {axes.get(key, key): own for key, own in lists.items() if len(own) == length}
    if length < 2 or len(columns) == len(axes) or _has(document, _headings.COMMIT, str):
        return None
    rest = {
        key: value for key, value in fields.items() if key not in lists and not _dates(key, value)
    }
    return [
        rest | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
    ]


def _lists_runs(items: Any, document: Object) -> bool:
    """The benchmarks of one commit may each have a time too."""
    if not isinstance(items, list):
        return False
    if _has(document, _headings.COMMIT):
        return _has(items[0], _headings.COMMIT) and _has(items[0], TIME, str)
    return _has(items[0], _headings.COMMIT) or _has(items[0], TIME, str)


def _dates(key: str, value: object) -> bool:
    return bool(_AXIS.fullmatch(_words(key))) or _has(value, _AXIS, str)


def _has_a_result(value: object, key: str = "") -> bool:
    """Whether the key of some number says that it was measured, as `ns_per_op` and `median` do."""
    if isinstance(value, dict):
        return any(_has_a_result(item, name) for name, item in value.items())
    if isinstance(value, list):
        return any(_has_a_result(item) for item in value[:1])
    if type(value) not in (int, float) or _headings.LIMIT.search(words := _words(key)):
        return False
    is_statistic = _headings.AVERAGE.fullmatch(words) or _headings.PERCENTILE.fullmatch(words)
    return bool(unit_in_name(key) or is_statistic)


def _has(record: object, heading: re.Pattern[str], kind: type = object) -> bool:
    fields = record.items() if isinstance(record, dict) else ()
    return any(isinstance(value, kind) and heading.fullmatch(_words(key)) for key, value in fields)


def _words(key: str) -> str:
    return " ".join(words_of(key))
