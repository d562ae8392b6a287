"""When a pass is inconclusive: a large slowdown could have gone unseen.

Large means twice as slow. A result is taken for large if it is nearer to that than to no change,
or if its 95% interval reaches it. Sizes here are logarithms of the factor, positive for the worse.
"""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from qhat._types import Floats
from qhat._units import as_fraction
from qhat.changes import Findings
from qhat.gate._outcome import Doubt, Reason
from qhat.gate._runs import Window, is_named
from qhat.gate._verdict import Ruling
from qhat.history import Better, Series
from qhat.stats import difference_scale, nan_median
from qhat.suites import Analysis

LARGE = math.log(2)

_RECENT, _BASELINE, _FOR_THE_NOISE = 5, 10, 30  # runs
# Of the difference between the medians of the recent runs and the baseline, in standard deviations.
_STANDARD_ERROR = math.sqrt(math.pi / 2 * (1 / _RECENT + 1 / _BASELINE))
_REASONS: dict[str, Reason] = {
    "unconfirmed": "unconfirmed",
    "uncertain": "unconfirmed",
    "explained": "new environment",
}


def slowdown(relative_change: float, better: Better | None) -> float:
    """Where no direction is known, either is for the worse."""
    size = math.log1p(relative_change) if relative_change > -1 else -math.inf
    return abs(size) if better is None else size if better == "lower" else -size


def doubts_in_history(
    analysis: Analysis,
    rulings: Sequence[Ruling],
    window: Window,
    accepted: Mapping[str, Collection[str]],
    allow_suite_changes: bool,
) -> tuple[Doubt, ...]:
    """For `check`: large findings that do not fail, and large slowdowns that no finding covers."""
    current = {
        s.name: s
        for s in analysis.series
        if s.judged and s.name in analysis.findings and window.has_result(s)
    }
    if not current:
        return ()
    doubts: dict[str, Doubt] = {}
    ruled = set()
    for ruling in rulings:
        name, size = ruling.name, ruling.finding.relative_change
        is_large = slowdown(size, current[name].better) >= LARGE / 2
        is_allowed = allow_suite_changes and ruling.finding.scope == "suite"
        if is_large or ruling.status in ("failed", "accepted", "ongoing"):
            ruled.add(name)
        if is_large and ruling.status in _REASONS and not is_allowed:
            doubts[name] = Doubt(name=name, reason=_REASONS[ruling.status], relative_change=size)

    # The detector can miss what is plain to see: in a young series, among modes, or once adjusted.
    sigmas, slower = _as_measured(list(current.values()), analysis, window, accepted)
    if not (allow_suite_changes and len(slower) > max(len(current) / 2, 1)):
        doubts |= {doubt.name: doubt for doubt in slower if doubt.name not in ruled}

    blind = [
        Doubt(name=name, reason="too noisy" if enough_data else "too little data")
        for name, sigma in zip(current, sigmas.tolist(), strict=True)
        if not (enough_data := analysis.findings[name].enough_data)
        or (1.96 + 0.84) * _STANDARD_ERROR * sigma >= LARGE  # the usual test, at a power of 80%
    ]
    if len(blind) > len(current) / 2:
        doubts = {doubt.name: doubt for doubt in blind} | doubts
    return tuple(doubts.values())


def _as_measured(
    all_series: Sequence[Series],
    analysis: Analysis,
    window: Window,
    accepted: Mapping[str, Collection[str]],
) -> tuple[Floats, list[Doubt]]:
    """Each series' noise, and those whose recent runs may be a large slowdown from the baseline."""
    recent, baseline, adjusted = (
        np.full((len(all_series), runs), np.nan) for runs in (_RECENT, _BASELINE, _FOR_THE_NOISE)
    )
    for row, series in enumerate(all_series):
        old, new = _baseline_and_recent(series, analysis.findings[series.name], window)
        baseline[row, : len(old)], recent[row, : len(new)] = old, new
        newest = analysis.adjusted.get(series.name, series.values)[-_FOR_THE_NOISE:]
        adjusted[row, : len(newest)] = newest
    before, after, logs = (
        np.log(np.where(v > 0, v, np.nan)).T for v in (baseline, recent, adjusted)
    )
    before, sigmas = nan_median(before), np.nan_to_num(difference_scale(logs))
    shifts = (nan_median(after) - before).clip(-700, 700)

    slower = []
    needed = np.minimum(LARGE / 2, LARGE - 1.96 * _STANDARD_ERROR * sigmas)
    for row in np.flatnonzero(np.abs(shifts) >= needed).tolist():
        series, size = all_series[row], math.expm1(shifts[row])
        least = as_fraction(analysis.min_change[series.name], math.exp(before[row]))
        if slowdown(size, series.better) < needed[row] or abs(size) < least:
            continue
        first = window.firsts[series.name]
        if not _began_at(accepted[series.name], series, first, before[row], shifts[row]):
            is_short = not analysis.findings[series.name].enough_data
            reason: Reason = "too little data" if is_short else "unconfirmed"
            slower.append(Doubt(name=series.name, reason=reason, relative_change=size))
    return sigmas, slower


def _baseline_and_recent(
    series: Series, findings: Findings, window: Window
) -> tuple[Floats, Floats]:
    """Its results at the level before the checked runs, and its newest ones."""
    values, first = series.values, window.firsts[series.name]
    start = max((part.start for part in findings.segments if part.start < first), default=0)
    if findings.points < len(values):
        results = np.flatnonzero(~np.isnan(values))
        values, (start, first) = np.take(values, results), results.searchsorted([start, first])
    # A young series is checked from its start, so its first runs must serve.
    first = first if first and window.since else max(first, min(len(values) // 2, 3))
    return values[max(start, first - _BASELINE) : first], values[first:][-_RECENT:]


def _began_at(
    names: Collection[str], series: Series, first: int, level: float, shift: float
) -> bool:
    """Whether one of the named runs is the first of two in a row that are nearer the new level."""
    if not names:
        return False
    with np.errstate(all="ignore"):
        is_nearer = (np.log(series.values[first:]) - level) / shift > 0.5
    starts = np.flatnonzero(is_nearer & np.append(is_nearer[1:], True))
    return any(is_named(series.runs[first + start], names) for start in starts[:1].tolist())
