"""Which rows of a table make up one run, and in which order the runs came."""

import re
from datetime import datetime
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from qhat._patterns import regex
from qhat._types import Floats
from qhat.history import Fields, Run
from qhat.readers._results import commit_id, natural_key
from qhat.readers.general_table import _headings
from qhat.readers.general_table._roles import Roles
from qhat.tables import Codes, Column, Groups, Table, grouped, oldest_first, to_datetime

_TRUE = regex(r"t(rue)?|y(es)?|1|dirty", re.IGNORECASE)
_NULL = regex(r"null|NULL|None|nan|NaN|NA|N/A|<NA>|\\N")


class Runs(NamedTuple):
    """The table's runs, oldest first, and each row's place among them.

    `are_many` is False for a file of one run, whose benchmarks may each be repeated.
    """

    records: list[Run]
    places: Codes
    are_many: bool


def find_runs(table: Table, roles: Roles) -> Runs:
    rows = len(table)
    metadata = grouped(rows, [*roles.settings, *roles.environment])
    series = metadata.by(*roles.names)
    runs = metadata.by(*roles.identifying)
    if roles.identifying:
        # Several rows of one benchmark, on one day or for one commit, are successive runs.
        repeated = runs.by(*roles.names, *filter(None, [roles.repetition]))
        runs = runs.split(repeated.repeats())
        moments = None if roles.time else _run_numbers(table, roles, runs)
    else:
        # With nothing to date them, the last rows of all benchmarks are taken for the newest run.
        from_end = Groups(series.size, series.codes[::-1]).repeats()[::-1]
        runs = runs.split(from_end)
        moments = -from_end[runs.first_rows].astype(float)
    measured, committed = (_seconds(table, time, runs) for time in (roles.time, roles.committed))

    moments = moments if measured is None else measured
    order = _order_of_rows(runs, series) if moments is None else oldest_first(moments)
    records = []
    for run, row in zip(order.tolist(), runs.first_rows[order].tolist(), strict=True):
        time, date = (None if s is None else to_datetime(s[run]) for s in (measured, committed))
        records.append(_run(roles, row, time, date))
    are_many = series.size < rows and (
        runs.size > metadata.size if roles.identifying else not roles.names
    )
    if np.any(order[1:] < order[:-1]):
        return Runs(records, np.argsort(order).astype(np.int32)[runs.codes], are_many)
    return Runs(records, runs.codes, are_many)


def said(column: Column | None, row: int) -> str | None:
    """A cell's text, unless it is empty or how some program writes that there is none."""
    text = column.text(row) if column else ""
    return None if not text or _NULL.fullmatch(text) else text


def is_true(column: Column | None, row: int) -> bool:
    return bool(column and _TRUE.fullmatch(column.text(row)))


def _seconds(table: Table, time: list[Column], runs: Groups) -> Floats | None:
    return table.times(time, runs.first_rows).seconds if time else None


def _run(roles: Roles, row: int, time: datetime | None, committed: datetime | None) -> Run:
    def fields(keys: dict[Column, str]) -> Fields:
        return tuple((key, column.text(row)) for column, key in keys.items())

    return Run(
        commit=commit_id((said(roles.commit, row) or "").strip("`")),
        time=time,
        message=said(roles.message, row),
        environment=tuple(field for field in fields(roles.environment) if field[1]),
        settings=fields(roles.settings),
        dirty=is_true(roles.dirty, row),
        committed=committed,
    )


def _run_numbers(table: Table, roles: Roles, runs: Groups) -> Floats | None:
    """A counter that orders the runs, and does not start again for each commit; or releases."""
    for counter in roles.counters:
        pairs = grouped(len(table), filter(None, [counter, roles.commit]))
        if pairs.size == len(counter.labels.texts):
            return table.numbers(counter)[runs.first_rows]
    if roles.commit and all(map(_headings.RELEASE_NUMBER.fullmatch, roles.commit.labels.texts)):
        releases, codes = roles.commit.labels
        order = sorted(range(len(releases)), key=lambda code: natural_key(releases[code]))
        return np.argsort(order)[codes[runs.first_rows]].astype(float)
    return None


def _order_of_rows(runs: Groups, series: Groups) -> Codes:
    """The order of first appearance, unless the table lists one benchmark after another."""
    as_they_appear = np.arange(runs.size)
    if np.all(runs.codes[:-1] <= runs.codes[1:]):
        return as_they_appear
    rows = np.argsort(series.codes, kind="stable")
    earlier, later = runs.codes[rows[:-1]], runs.codes[rows[1:]].astype(np.int64)
    follows = (np.diff(series.codes[rows]) == 0) & (earlier != later)
    if np.all(earlier[follows] < later[follows]):
        return as_they_appear
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(runs.size), ()))
    for pair in np.unique(later[follows] * runs.size + earlier[follows]).tolist():
        sorter.add(*divmod(pair, runs.size))
    try:
        return np.array(list(sorter.static_order()))
    except CycleError:  # An old commit was run again.
        return as_they_appear
