"""The cells that a status, an error or a placeholder shows to be no measurement."""

import re
from typing import NamedTuple

import numpy as np

from qhat._types import Floats
from qhat.history import direction
from qhat.readers.general_table import _headings
from qhat.readers.general_table._measures import Measures
from qhat.readers.general_table._roles import Roles
from qhat.tables import Column, Table

_BROKEN = r"err.*|crash.*|time[d _]*out|cancel.*|abort.*|oom|killed"
_CRASHED = re.compile(_BROKEN, re.IGNORECASE)
_FAILED = re.compile(rf"{_BROKEN}|fail.*|false|no|0", re.IGNORECASE)
_SKIPPED = re.compile(r"skip.*|ignored|disabled|unsupported", re.IGNORECASE)
_FAULT = re.compile(
    r"(?!(no(ne)?|null|nil|nan?|n/a|false|ok)$)[^\W\d].*", re.IGNORECASE | re.DOTALL
)
_NOT_ZERO = re.compile(r"-?[1-9]\d*")
_ZERO = re.compile("0")
_DIFFERENCE = re.compile("delta|diff|change|offset|drift|skew", re.IGNORECASE)


class Outcomes(NamedTuple):
    """Masks with a row for each metric, or with one row that holds for all."""

    failed: np.ndarray
    skipped: np.ndarray


def find_outcomes(table: Table, roles: Roles, measures: Measures, values: Floats) -> Outcomes:
    """Also puts NaN in the place of those `values` that are none."""
    scopes = {column: _metrics_beside(column, roles) for column in roles.outcomes}
    failed, skipped = np.zeros((2, len(values) if any(scopes.values()) else 1, len(table)), bool)
    for column, topic in roles.outcomes.items():
        scope = scopes[column] or slice(None)
        if _headings.STATUS.fullmatch(topic):
            # A result that missed its target is just the one to look at.
            failed[scope] |= _rows_with(_CRASHED if roles.has_budget else _FAILED, column)
            skipped[scope] |= _rows_with(_SKIPPED, column)
        else:
            is_text = _headings.FAULT.fullmatch(topic)
            failed[scope] |= _rows_with(_FAULT if is_text else _NOT_ZERO, column)
    if roles.iterations:
        is_idle, kinds = _rows_with(_ZERO, roles.iterations), measures.kinds.codes
        failed |= is_idle & np.isin(kinds, kinds[~is_idle]) & ~np.any(values > 0, axis=0)
    np.copyto(values, np.nan, where=failed | skipped)
    for place in np.flatnonzero(np.fmin.reduce(values, axis=1) == -1).tolist():
        _blank_placeholders(values[place], roles.metrics[place], measures)
    return Outcomes(*(np.broadcast_to(mask, values.shape) for mask in (failed, skipped)))


def _metrics_beside(column: Column, roles: Roles) -> list[int]:
    """A "parse.status" speaks of "parse.ms" alone."""
    return [
        place for place, m in enumerate(roles.metrics) if m.name.startswith(f"{column.parent}.")
    ]


def _rows_with(pattern: re.Pattern[str], column: Column) -> np.ndarray:
    texts, codes = column.labels
    return np.array([bool(pattern.fullmatch(text)) for text in texts])[codes]


def _blank_placeholders(values: Floats, metric: Column, measures: Measures) -> None:
    """Scripts write -1 for a time, a size or a rate that they could not measure."""
    rows = np.flatnonzero(values < 0)
    if np.all(values[rows] == -1):
        found = measures.of(metric, rows)
        values[
            rows[[bool(direction(m.unit)) and not _DIFFERENCE.search(m.name) for m in found]]
        ] = np.nan
