"""Finding the changes in every series of a history."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from qhat._checks import real_number, setting_for
from qhat._types import Floats, Progress
from qhat.changes import (
    DEFAULT_PVALUE,
    SMALLEST_PVALUE,
    BatchFindings,
    find_changes_many,
    runs_needed,
)
from qhat.history import Better, History, Series, aligned
from qhat.suites._locations import located_jointly
from qhat.suites._results import Analysis, above_threshold
from qhat.suites._runner import runner_effect
from qhat.suites._scope import with_scopes, without_traces
from qhat.suites._suite import Suite, suites_in

if TYPE_CHECKING:
    from concurrent.futures import Executor

_Value = TypeVar("_Value")


def analyze(
    history: History,
    executor: Executor | None = None,
    *,
    better: Better | Mapping[str, Better | None] | None = None,
    min_change: float | Mapping[str, float] = 0.0,
    pvalue: float = DEFAULT_PVALUE,
    adjust: bool = True,
    only: Collection[str] | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Find the changes in every series of a history, without what the runner did to it.

    The other arguments are those of `find_changes_many`.

    Args:
        better: Where it is given, it overrides what a series' unit says.
        adjust: False analyses each series alone, as it was measured.
        only: The names to report on. The others still show what the runner did.
    """
    if not isinstance(history, History):
        raise TypeError(f"history must be what read_history returns, not {type(history).__name__}")
    for name, count in Counter(series.name for series in history.series).items():
        if count > 1:
            raise ValueError(f"{count} series are named {name!r}")

    directed = tuple(_directed(series, better) for series in aligned(history.series))
    thresholds = {series.name: setting_for(series.name, min_change, 0.0) for series in directed}
    real_number("pvalue", pvalue, at_least=SMALLEST_PVALUE, at_most=0.5)
    suites = list(suites_in(directed)) if adjust else []
    runners = [runner_effect(suite, pvalue) for suite in suites]
    adjusted = dict(pair for both in zip(suites, runners, strict=True) for pair in _adjusted(*both))
    found = find_changes_many(
        {series.name: adjusted.get(series.name, series.values) for series in directed},
        executor,
        better={series.name: series.better for series in directed},
        pvalue=pvalue,
        progress=progress,
    )

    findings, suite_changes = dict(found), []
    for suite, runner in zip(suites, runners, strict=True):
        swings = _deviations(runner)
        findings.update(located_jointly(suite, findings, adjusted))
        revised, changes = with_scopes(suite, findings, swings)
        findings.update(revised)
        findings.update(without_traces(suite, findings, swings))
        suite_changes += changes
    whole = Analysis(
        series=directed,
        findings=BatchFindings(findings, found.errors),
        min_change=thresholds,
        notes=history.notes,
        suite_changes=tuple(suite_changes),
        adjusted=adjusted,
        lost_runs=history.lost_runs,
        failed=history.failed,
        accepted=history.accepted,
        culprits=history.culprits,
        runs_needed=runs_needed(pvalue),
    )
    return above_threshold(whole if only is None else _narrowed(whole, set(only)))


def _directed(series: Series, better: Better | Mapping[str, Better | None] | None) -> Series:
    given = setting_for(series.name, better, None)
    return replace(series, better=given) if given and given != series.better else series


def _adjusted(suite: Suite, runner: Floats) -> Iterator[tuple[str, Floats]]:
    for column in np.flatnonzero(runner.any(axis=0)).tolist():
        values, rows = np.exp(suite.logs[:, column] - runner[:, column]), suite.rows[column]
        yield suite.series[column].name, values if len(rows) == len(values) else values[rows]


def _deviations(table: Floats) -> Floats:
    """As `table.std(axis=0)`, which would copy it."""
    squares = np.einsum("ij,ij->j", table, table) / len(table)
    return np.asarray(np.sqrt(np.maximum(squares - table.mean(axis=0) ** 2, 0)))


def _narrowed(whole: Analysis, names: set[str]) -> Analysis:
    def chosen(by_name: Mapping[str, _Value]) -> dict[str, _Value]:
        return {name: value for name, value in by_name.items() if name in names}

    changes = (replace(change, members=chosen(change.members)) for change in whole.suite_changes)
    return replace(
        whole,
        series=tuple(series for series in whole.series if series.name in names),
        findings=BatchFindings(chosen(whole.findings), chosen(whole.findings.errors)),
        min_change=chosen(whole.min_change),
        suite_changes=tuple(change for change in changes if change.members),
        adjusted=chosen(whole.adjusted),
        failed=tuple(name for name in whole.failed if name in names),
    )
