"""Refusing what only happens to split into rows and columns, as many a tool's output does."""

import re

import numpy as np

from qhat._text import listed, quoted
from qhat.history import direction, unit_in_name
from qhat.readers.general_table import _headings
from qhat.readers.general_table._roles import Roles
from qhat.tables import Column, Table, UnknownFormat

_BEFORE_THOUSANDS = re.compile(r".*\s\d{1,3}")
_AFTER_THOUSANDS = re.compile(r"\d{3}(\.\d+)? +\D.*")


def check_is_results(table: Table, roles: Roles) -> None:
    if sign := _sign_of_a_console(table, roles) or _sign_of_a_tools_json(table, roles):
        raise UnknownFormat(f"is in no known format, and no table of results: {sign}")
    if roles.metrics or roles.samples:
        return
    # A run that measured nothing leaves its commit or its names, with empty cells or a cause.
    has_gaps = roles.outcomes or not all(column.sample for column in table.columns)
    if not (has_gaps and (roles.identifying or roles.names)):
        names = listed(quoted(column.name) for column in table.columns)
        raise UnknownFormat(f"is in no known format, and as a table has no numbers under {names}")


def _sign_of_a_console(table: Table, roles: Roles) -> str | None:
    if table.spelling.delimiter == "," and not table.has_header:
        first, *others = (" ".join(column.sample[:1]) for column in table.columns)
        if _BEFORE_THOUSANDS.fullmatch(first) and any(map(_AFTER_THOUSANDS.fullmatch, others)):
            return "its commas only group the digits of numbers"
    if table.spelling.delimiter != " " or not roles.metrics:
        return None
    texts = [column for column in table.columns if column.sample and not column.is_numeric]
    for column in texts:
        is_filler = not any(map(str.isalnum, "".join(column.sample)))
        if is_filler or (table.has_header and column.name == column.sample[0]):
            return f"its lines share the word {quoted(column.sample[0])}"
    if table.has_header:
        return None
    known = [*roles.names, *roles.identifying, roles.unit]
    if any(column not in known for column in texts) or (roles.unit and len(roles.metrics) > 1):
        return "its lines mix words and numbers under no header"
    return None


def _sign_of_a_tools_json(table: Table, roles: Roles) -> str | None:
    if table.spelling.delimiter or roles.commit or not roles.metrics:
        return None
    for column in table.columns:
        if _headings.KIND_OF_MESSAGE.fullmatch(column.key) and not roles.time:
            codes = column.labels.codes
            filled = [
                np.bincount(codes, weights=table.filled(other)) > 0 for other in table.columns
            ]
            if not np.all(filled) and not _fields_of_one_kind(filled, table, roles):
                return f"its records are messages of several kinds, by {quoted(column.name)}"
    is_nested = any(column.is_inherited for column in table.columns)
    if is_nested and not (roles.samples or any(map(_is_a_result, roles.metrics)) or roles.unit):
        return f"nothing says that {listed((quoted(c.name) for c in roles.metrics), 3)} is measured"
    return None


def _fields_of_one_kind(filled: list[np.ndarray], table: Table, roles: Roles) -> bool:
    """Whether records of every kind name a benchmark and hold a result."""
    of = dict(zip(table.columns, filled, strict=True))
    are_named = np.any([of[column] for column in roles.names], axis=0)
    return bool(np.all(are_named & np.any([of[column] for column in roles.metrics], axis=0)))


def _is_a_result(column: Column) -> bool:
    is_summary = _headings.SUMMARY.fullmatch(column.leaf)
    return bool(is_summary or direction(unit_in_name(column.name), column.name))
