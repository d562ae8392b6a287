"""What each cell measures: its name, unit and direction, its samples, and whether it failed."""

import json
import re
from typing import NamedTuple

import numpy as np

from qhat._patterns import regex
from qhat._text import quoted
from qhat._types import Floats
from qhat._units import parse_unit
from qhat.history import Better, Measure, direction, fields, unit_in_name
from qhat.readers._options import ColumnRole
from qhat.readers.general_table import _headings
from qhat.readers.general_table._roles import Roles
from qhat.readers.general_table._runs import is_true, said
from qhat.readers.general_table._sweeps import is_whole
from qhat.tables import Codes, Column, Groups, Table, grouped, parse_quantity, typed_column

_UNSTATED = ColumnRole("value")
_NEAR = 20  # columns, within which the figures of one benchmark lie
_DIRECTIONS: dict[Better, re.Pattern[str]] = {
    "lower": regex(r"(low|small|less|down|min).*|-1", re.IGNORECASE),
    "higher": regex(r"(high|big|larg|more|up|max).*|\+?1", re.IGNORECASE),
}

_BROKEN = r"err.*|crash.*|time[d _]*out|cancel.*|abort.*|oom|killed"
_CRASHED = regex(_BROKEN, re.IGNORECASE)
_FAILED = regex(rf"{_BROKEN}|fail.*|false|no|0", re.IGNORECASE)
_PASSED = regex(r"pass(ed)?", re.IGNORECASE)
_SKIPPED = regex(r"skip.*|ignored|disabled|unsupported", re.IGNORECASE)
_FAULT = regex(r"(?!(no(ne)?|null|nil|nan?|n/a|false|ok)$)[^\W\d].*", re.IGNORECASE | re.DOTALL)
_NOT_ZERO = regex(r"-?[1-9]\d*")
_ZERO = regex("0")
_DIFFERENCE = regex("delta|diff|change|offset|drift|skew", re.IGNORECASE)


class Measures:
    """`kinds` are the rows that agree in name, unit and direction."""

    def __init__(self, table: Table, roles: Roles) -> None:
        self._table, self._roles = table, roles
        self._by_name = {column.name: column for column in table.columns}
        self._places = {metric: place for place, metric in enumerate(roles.metrics)}
        self.kinds = grouped(len(table), filter(None, [*roles.names, roles.unit, roles.direction]))

    def kinds_of(self, metric: Column) -> Groups:
        """The rows for which a metric is one measure."""
        if metric.is_inherited:
            return grouped(len(self._table), self._names_of(metric))
        return self.kinds.by(units) if (units := self._own_units(metric)) else self.kinds

    def of(self, metric: Column, rows: Codes) -> list[Measure]:
        roles, names, near = self._roles, self._names_of(metric), self._near(metric)
        heading = metric.name if self._table.has_header or len(roles.metrics) > 1 else "value"
        stated = roles.stated.get(metric, _UNSTATED)
        headed_unit = metric.unit or stated.unit or _unit_in_heading(metric)
        headed_direction = direction(None, metric.name)
        is_timing = _is_beside_percentiles(metric, near)
        has_stated = not metric.is_inherited and roles.value in (None, metric)
        units = self._own_units(metric) or (roles.unit if has_stated else None)
        is_shared = units is roles.unit and not (headed_unit or roles.value)
        is_judged = not _tells_precision(metric, near)
        # A benchmark called "throughput" says nothing of the direction of its "retained" column.
        is_named_by_row = names and (
            metric is roles.value or _headings.STATISTIC.fullmatch(metric.leaf)
        )
        is_work = _counts_work(metric, near)
        measures = []
        for row in rows.tolist():
            name = "/".join(filter(None, [column.text(row) for column in names]))
            if name and metric is roles.value:
                unit = said(units, row) or headed_unit or unit_in_name(name)
            else:
                name, unit = f"{name} {heading}".lstrip(), said(metric.units, row) or headed_unit
                unit = unit or said(units, row)
                if unit and is_shared and not _fits(unit, metric):
                    unit = None
            better = stated.better or self._stated_direction(row)
            better = better or direction(unit) or headed_direction
            better = better or (direction(None, name) if is_named_by_row else None)
            better = better or ("lower" if is_timing and not unit else None)
            better = stated.better if is_work else better
            measures.append(Measure(name, unit, better, judged=is_judged))
        return measures

    def role_of(self, metric: Column) -> str | dict[str, str]:
        """The metric as the settings would state it, less what its rows say for themselves."""
        roles = self._roles
        _, unit, better = roles.stated.get(metric, _UNSTATED)
        if not (roles.unit or roles.direction or metric.unit or self._own_units(metric)):
            unit = unit or _unit_in_heading(metric)
            if not _counts_work(metric, self._near(metric)):
                better = better or direction(unit, metric.name)
        return dict(fields(unit=unit, better=better)) or "value"

    def _near(self, metric: Column) -> list[Column]:
        place = self._places[metric]
        return self._roles.metrics[max(place - _NEAR, 0) : place + _NEAR]

    def _names_of(self, metric: Column) -> list[Column]:
        return [name for name in self._roles.names if name.is_inherited or not metric.is_inherited]

    def _own_units(self, metric: Column) -> Column | None:
        """Those in its cells, or the "parse.unit" beside a "parse.value"."""
        if metric.units:
            return metric.units
        return self._by_name.get(f"{metric.parent}.unit") if "." in metric.name else None

    def _stated_direction(self, row: int) -> Better | None:
        column = self._roles.direction
        if not (column and (stated := said(column, row))):
            return None
        if column.leaf.endswith(" is better"):
            is_lower = bool(_DIRECTIONS["lower"].match(column.leaf.removeprefix("is ")))
            return "lower" if is_lower == is_true(column, row) else "higher"
        return next((way for way, words in _DIRECTIONS.items() if words.fullmatch(stated)), None)


def _unit_in_heading(metric: Column) -> str | None:
    """Its own, or else that of the object around it, as in {"mean_us": {"parse": 5}}."""
    if (unit := unit_in_name(metric.name)) or "." not in metric.name:
        return unit
    outer = next(filter(None, map(unit_in_name, reversed(metric.parent.split(".")))), None)
    is_count = _headings.OF_PRECISION.fullmatch(metric.leaf)
    return outer if _fits(outer, metric) and not is_count else None


def _is_beside_percentiles(column: Column, metrics: list[Column]) -> bool:
    """A bare "p99" is taken for a cost, and so are the "avg" and "max" of the same samples."""
    leaves = (m.leaf for m in metrics if m.parent == column.parent and direction(None, m.name))
    is_statistic = _headings.OF_A_DISTRIBUTION.fullmatch(column.leaf)
    return bool(is_statistic) and any(map(_headings.PERCENTILE.fullmatch, leaves))


def _counts_work(column: Column, metrics: list[Column]) -> bool:
    """Whether "ops", "bytes" or a "duration" are what a benchmark was given, and no result."""
    if _headings.TIME_GIVEN.fullmatch(column.leaf):
        return _is_time_given(column, metrics)
    if not (_headings.WORK.fullmatch(column.leaf) and is_whole(column)):
        return False
    counted = parse_unit(column.leaf.split()[-1]).quantity
    beside = {parse_unit(unit_in_name(other.name)).quantity for other in metrics}
    alike = [cell for other in metrics if other.leaf == column.leaf for cell in other.sample]
    is_round = 2 * sum(cell.endswith("000") for cell in alike) >= len(alike)
    return f"{counted}/seconds" in beside or (counted == "operations" and is_round)


def _is_time_given(column: Column, metrics: list[Column]) -> bool:
    """A load test runs for a round number of seconds, and its result is a rate or a latency."""
    others = (other for other in metrics if other is not column)
    if not any(
        direction(unit_in_name(other.name), other.name) == "higher" or "latency" in other.key
        for other in others
    ):
        return False

    def is_round(cell: str) -> bool:
        value, unit = parse_quantity(cell, ".") or (1, None)
        seconds = value * parse_unit(unit or column.unit or unit_in_name(column.name)).size
        return not round(seconds, 9) % 5 > 0  # An empty cell is NaN.

    return all(map(is_round, column.sample)) and all(map(is_round, column.labels.texts))


def _tells_precision(column: Column, metrics: list[Column]) -> bool:
    """Whether it is the spread or the number of samples of another metric, and so no result."""
    if "." in column.name and _headings.SPREAD.fullmatch(column.leaf):
        return True
    if _headings.SURELY_SPREAD.match(column.key) and len(metrics) > 1:  # "Stdev latency"
        return True
    if not (found := _headings.OF_PRECISION.fullmatch(column.key)):
        return False
    stem = f"{found['stem']} " if found["stem"] else ""
    beside = (other.key + " " for other in metrics)
    rests = [key.removeprefix(stem).strip() for key in beside if key.startswith(stem)]
    if found["vague"]:  # Of samples, if there is an average of them. Or else of anything.
        return any(map(_headings.AVERAGE.search, rests))
    return not all(map(_headings.OF_PRECISION.fullmatch, rests))


def _fits(unit: str | None, metric: Column) -> bool:
    """Whether a unit that is stated once for several metrics can be this one's."""
    if parse_unit(unit).quantity == "seconds" and _headings.UNTIMED.fullmatch(metric.leaf):
        return False
    return {direction(unit), direction(None, metric.leaf)} != {"lower", "higher"}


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
            is_failed = _rows_with(_CRASHED if roles.has_budget else _FAILED, column)
            if (missed := _missed_a_limit(column, roles, measures, values) & is_failed).any():
                table.notes.append(
                    f"kept the values of failed rows that seem to be past a limit ({missed.sum()})"
                )
            failed[scope] |= is_failed & ~missed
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


def _missed_a_limit(status: Column, roles: Roles, measures: Measures, values: Floats) -> np.ndarray:
    """The rows marked "fail" that are worse than all marked "pass", by more than those vary."""
    passed, missed = _rows_with(_PASSED, status), np.zeros(values.shape[1], bool)
    series = measures.kinds.by(*roles.settings)
    for metric, own in zip(roles.metrics, values, strict=True) if passed.any() else ():
        if better := direction(unit_in_name(metric.name), metric.name):
            costs = own if better == "lower" else -own
            best, worst = np.full((2, series.size), np.nan)
            np.fmin.at(best, series.codes[passed], costs[passed])
            np.fmax.at(worst, series.codes[passed], costs[passed])
            limits = np.where(worst > best, 2 * worst - best, np.nan)
            missed |= (costs > limits[series.codes]) & (own > 0)
    missed &= ~_rows_with(_CRASHED, status)
    return missed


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


def find_samples(table: Table, roles: Roles) -> dict[Column, list[list[float]]]:
    """Each row's list, by the metric that sums it up. Failing one, medians join `roles.metrics`."""
    samples = {}
    for column in roles.samples:
        lists = [_numbers(table, column, row, cell) for row, cell in enumerate(column)]
        summaries = (m for m in roles.metrics if m not in samples and _sums_up(m, column, roles))
        if not (summary := next(summaries, None)):
            from statistics import median  # It is slow to import.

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
