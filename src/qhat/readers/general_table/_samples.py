"""Columns whose cells list the single measurements behind a result."""

import json
from statistics import median

from qhat._text import quoted
from qhat.history import unit_in_name
from qhat.readers.general_table import _headings
from qhat.readers.general_table._roles import Roles
from qhat.tables import Column, Table, typed_column


def find_samples(table: Table, roles: Roles) -> dict[Column, list[list[float]]]:
    """Each row's list, by the metric that sums it up. Failing one, medians join `roles.metrics`."""
    samples = {}
    for column in roles.samples:
        lists = [_numbers(table, column, row, cell) for row, cell in enumerate(column)]
        summaries = (m for m in roles.metrics if m not in samples and _sums_up(m, column, roles))
        if not (summary := next(summaries, None)):
            summary = typed_column(column.name, [median(own) if own else None for own in lists])
            roles.metrics.append(summary)
        samples[summary] = lists
    if len(roles.metrics) == 1 and samples:
        roles.value = roles.metrics[0]
    return samples


def _numbers(table: Table, column: Column, row: int, cell: str) -> list[float]:
    try:
        return [float(value) for value in json.loads(cell.strip() or "[]")]
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise table.fault(column, row, f"{quoted(cell)} is no list of numbers") from None


def _sums_up(metric: Column, lists: Column, roles: Roles) -> bool:
    is_beside = len(roles.samples) == 1 or metric.name.startswith(f"{lists.parent}.")
    is_summary = is_beside and _headings.SUMMARY.fullmatch(metric.leaf)
    return bool(is_summary) and unit_in_name(metric.name) == unit_in_name(lists.name)
