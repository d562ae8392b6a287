"""Typed values as a table: JSON records, and the rows of a database or a data frame."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import islice, starmap
from typing import Any, NamedTuple

import numpy as np

from qhat._patterns import regex
from qhat._text import quoted
from qhat._words import words_of
from qhat.tables._cells import looks_like_number
from qhat.tables._errors import Unreadable
from qhat.tables._json import Object
from qhat.tables._source import Spelling
from qhat.tables._table import Column, Table

MAX_CELLS = 50_000_000
LIST = "list"  # The column that names the list which a row is an item of.

# A record's metadata. Lists in there hold no rows.
_DESCRIPTION = regex(
    r"((meta(data)?|context|env(ironment)?|machine|host|sys(tem)?|hardware|platform|git|commit"
    r"|config(uration)?|settings|options|param(eter)?s|versions|dependencies|packages|tags|labels"
    r"|[cg]pus?|authors?|device|browser|viewport|thresholds|budgets)( info)?|info)"
)
_LABELS = ("name", "id", "title", "label")
_SECOND = timedelta(seconds=1)


class _Row(NamedTuple):
    inherited: Object
    own: Object


def tabulate(records: Iterable[tuple[int, Any]], spelling: Spelling) -> Table:
    """Lay out records, each given with its line. Nested keys are joined by dots."""
    values: dict[str, list[object]] = defaultdict(list)
    own_keys: set[str] = set()
    lines: list[int] = []
    has_lists = False
    for line, record in records:
        if not isinstance(record, dict):
            raise Unreadable(f"expected a JSON object, not {quoted(record)}", line)
        for inherited, own in _rows(record, {}, ""):
            has_lists = has_lists or bool(inherited)
            own_keys.update(own if inherited else ())
            for key, value in (inherited | own).items():
                values[key] += [""] * (len(lines) - len(values[key])) + [value]
            lines.append(line)
            if len(values) * len(lines) > MAX_CELLS:
                raise Unreadable(f"has more keys times records than the limit of {MAX_CELLS:,}")

    columns = []
    for key, filled in values.items():
        filled += [""] * (len(lines) - len(filled))
        column = typed_column(key, filled)
        if None in filled and (column.is_numeric or not column.sample):
            # Among numbers, null is a failure, whereas an absent key was not measured.
            column = typed_column(key, ["null" if value is None else value for value in filled])
        column.is_inherited = has_lists and key not in own_keys
        columns.append(column)
    is_one_list = len(lines) > 1 and lines[0] == lines[-1]
    return Table(
        columns=columns,
        lines=np.arange(1, len(lines) + 1) if is_one_list else np.array(lines, np.int64),
        counts="item" if is_one_list else None,
        spelling=_with_points(spelling),
    )


def table_of_columns(columns: Sequence[tuple[str, list[Any]]], spelling: Spelling) -> Table:
    """Lay out named lists of values, in which None is an empty cell."""
    names, lists = [name for name, _ in columns], [values for _, values in columns]
    if any(isinstance(value, dict | list) for values in lists for value in _first_said(values)):
        rows = zip(*lists, strict=True)
        # A join may give two columns one name. Spaces keep them apart, and change no heading's key.
        names = [name + " " * names[:place].count(name) for place, name in enumerate(names)]
        records = ({k: v for k, v in zip(names, row, strict=True) if v is not None} for row in rows)
        table = tabulate(enumerate(records, 1), spelling)
        return replace(table, counts=table.counts or "row")
    return Table(
        columns=list(map(typed_column, names, lists)),
        lines=np.arange(1, len(lists[0]) + 1 if lists else 1),
        counts="row",
        spelling=_with_points(spelling),
    )


def typed_column(name: str, values: list[Any]) -> Column:
    column = Column.of(name, map(_cell, values))
    if any(isinstance(value, timedelta) for value in _first_said(values)):
        column.unit = "s"
    return column


def is_description(key: str) -> bool:
    """Whether a nested key lies in a section such as "metadata" or "machine_info"."""
    return any(_DESCRIPTION.fullmatch(" ".join(words_of(part))) for part in key.split(".")[:-1])


def _with_points(spelling: Spelling) -> Spelling:
    return replace(spelling, decimal=spelling.decimal or ".")


def _first_said(values: list[Any]) -> Iterator[Any]:
    return islice((value for value in values if value is not None and value != ""), 1)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return str(value / _SECOND)
    if isinstance(value, bytes | memoryview):
        return value.hex()
    return "" if value is None else str(value).replace("\0", " ")


def _rows(record: Object, inherited: Object, parent: str) -> Iterator[_Row]:
    """One row, or those of the items where the record lists others, however deep."""
    own = dict(flattened(record))
    lists = {key: value for key, value in own.items() if _holds_rows(key, value)}
    if not lists:
        yield _Row(inherited, own)
        return
    shared = {key: value for key, value in own.items() if key not in lists}
    for key in _LABELS:
        is_hidden = any(key in items[0] for items in lists.values())
        if key in shared and (is_hidden or (parent and key == "name")):
            # Or else the labels of the items would hide it, and it those of the lists around it.
            outer, label = inherited.get(own_key := f"{parent or 'outer'} {key}"), shared.pop(key)
            shared[own_key] = f"{outer}/{label}" if outer else label
    for key, items in lists.items():
        path = f"{inherited[LIST]}.{key}" if inherited else key
        for item in items:
            yield from _rows(item, inherited | shared | {LIST: path}, key.rpartition(".")[2])


def _holds_rows(key: str, value: object) -> bool:
    if not (isinstance(value, list) and value and all(isinstance(item, dict) for item in value)):
        return False
    if is_description(f"{key}."):  # Yet a list of "packages" may be what holds the benchmarks.
        return not is_description(key) and any(starmap(_holds_rows, value[0].items()))
    return _has_numbers(value)


def _has_numbers(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_numbers, value.values() if isinstance(value, dict) else value))
    return looks_like_number(value) if isinstance(value, str) else not isinstance(value, bool)


def _are_whole(fields: Object) -> bool:
    return all(type(value) is int for value in fields.values())


def flattened(record: Object, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """The fields at any depth, their keys joined by dots. An empty list or object is no text."""
    for key, value in record.items():
        if isinstance(value, dict) and value.keys() == {"secs", "nanos"} and _are_whole(value):
            yield f"{prefix}{key}", f"{value['secs']}.{value['nanos']:09} s"  # Rust's Duration.
        elif isinstance(value, dict) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", "" if isinstance(value, dict | list) and not value else value
