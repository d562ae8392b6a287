"""Regressions that a bisection has confirmed, which need not wait for the history to show them.

The pairs have proved such a change. So only one question is left, whether it is still there, and
the newest run answers that.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from qhat.changes import Change
from qhat.gate._runs import Window
from qhat.gate._verdict import Ruling
from qhat.history import SHORTEST_ID, Culprit, Series, commits_between, is_same_commit
from qhat.stats import difference_scale
from qhat.suites import Analysis

_CLEAR = 3 * math.sqrt(2)  # three standard deviations of the difference between two runs


def with_culprits(
    rulings: Sequence[Ruling],
    analysis: Analysis,
    window: Window,
    accepted: Mapping[str, Collection[str]],
) -> tuple[list[Ruling], list[str]]:
    """The rulings once the culprits in the checked runs are counted, and notes that name them."""
    by_name = {s.name: s for s in analysis.series if s.judged and s.name in analysis.findings}
    rulings, notes = list(rulings), []
    for culprit in analysis.culprits:
        for series in (by_name[name] for name in culprit.benchmarks if name in by_name):
            name, index = series.name, first_run_with(culprit, series)
            if not index or index < window.firsts[name]:
                continue
            step = _step(series, index, culprit)
            names = {*culprit.commits, series.runs[index].commit}
            if not step or not names.isdisjoint(accepted[name]):
                continue
            own = [ruling for ruling in rulings if _is_on(ruling, name, step)]
            others = [ruling for ruling in rulings if not _is_on(ruling, name, step)]
            if _is_at(step.before, step, series):
                rulings = others + [replace(ruling, status="undone") for ruling in own]
            elif _is_at(step.after, step, series):
                if all(ruling.status != "failed" for ruling in own):
                    rulings = [*others, Ruling(name=name, finding=step, status="failed")]
                commits = " or ".join(commit[:SHORTEST_ID] for commit in culprit.commits)
                notes.append(f"A bisection has traced the regression of {name} to {commits}.")
    return rulings, list(dict.fromkeys(notes))


def first_run_with(culprit: Culprit, series: Series) -> int | None:
    """The first run whose code has the culprit in it. The culprit itself may have no run."""
    ends = culprit.commits[-1], culprit.bad
    prefixes = tuple(end[:SHORTEST_ID] for end in ends)  # to spare most of the comparisons
    for index, (earlier, run) in enumerate(pairwise(series.runs), 1):
        for commit in run.commit or "", *commits_between(earlier, run):
            if commit.startswith(prefixes) and any(is_same_commit(commit, end) for end in ends):
                return index
    return None


def _step(series: Series, index: int, culprit: Culprit) -> Change | None:
    """The bisection's change, from the result before that run. A bisection keeps no p-value."""
    size, low, high = culprit.benchmarks[series.name]
    earlier, later = (v[~np.isnan(v)] for v in (series.values[:index], series.values[index:]))
    if not (len(earlier) and len(later) and earlier[-1] and math.isfinite(size)):
        return None
    before = float(earlier[-1])
    after = before + size * abs(before)
    noise = float(difference_scale(np.concatenate([earlier, later - (after - before)])))
    return Change(
        index=index,
        index_range=(index, index),
        before=before,
        after=after,
        relative_change=size,
        relative_change_interval=(low, high),
        pvalue=math.nan,
        what="level",
        spread_before=noise,
        spread_after=noise,
        kind="regression" if series.better else "change",
    )


def _is_on(ruling: Ruling, name: str, step: Change) -> bool:
    finding = ruling.finding
    return (
        ruling.name == name
        and isinstance(finding, Change)
        and finding.index_range[0] <= step.index <= finding.index_range[1]
        and finding.relative_change * step.relative_change > 0
    )


def _is_at(level: float, step: Change, series: Series) -> bool:
    """Whether the newest run is nearer to that one of the step's levels, and clear of the other."""
    other = step.after if level == step.before else step.before
    distance = (series.values[-1] - other) * math.copysign(1, level - other)
    return bool(distance > max(abs(level - other) / 2, _CLEAR * step.spread_before))
