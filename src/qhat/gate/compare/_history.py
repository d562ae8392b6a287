"""A candidate against the base's history, which gives the levels, the noise and the runner.

It is looked at three ways, which share the rate of false failures: each benchmark without the
runner's part, each as it was measured, and the suite as one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qhat._types import Floats, Ints
from qhat.changes import Findings
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._departures import Departures, Residuals, departures
from qhat.gate.compare._matching import Match
from qhat.gate.compare._method import Estimate, Estimates, exactly
from qhat.gate.compare._noise_free import tolerance_if_noise_free
from qhat.gate.compare._runner import without_runner
from qhat.history import History, Run, sliced
from qhat.stats import nan_median
from qhat.suites import FEWEST_SIBLINGS, analyze, cpu_part, levels_in, novelty, suites_in

FEWEST_RUNS = 5

_WINDOW = 200
_FEWEST_TO_LEARN = 10  # runs; in fewer, siblings seem to follow each other by chance
_ROUNDING = 0.4  # of a timer's tick
_MOST_FROM_A_CPU = np.log(1.5)


class _Group(NamedTuple):
    """`rows` and `runs` are as in a `Suite`. Benchmarks that share no runner have no `runs`."""

    matches: list[Match]
    rows: Sequence[Ints]
    runs: Sequence[Run] | None


def against_history(
    matches: Sequence[Match], *, rate: float, count: int, adjust: bool
) -> Estimates:
    """A `Method`."""
    estimates, noisy = {}, []
    for match in _recent(matches):
        if (tolerance := tolerance_if_noise_free(match)) is None:
            noisy.append(match)
            continue
        old, new = (
            match.scaled(s.values[~np.isnan(s.values)]) for s in (match.base, match.candidate)
        )
        estimates[match.candidate.name] = exactly(old[-1], float(np.median(new)), tolerance)

    findings = analyze(History(series=tuple(m.base for m in noisy)), adjust=adjust).findings
    groups = list(_groups(noisy, adjust))
    together = []
    for group in groups:
        suite_level = tuning.SUITE_SHARE * rate / len(groups)
        fits = [findings[match.base.name] for match in group.matches]
        found, detectable = _compare(group, fits, rate / count, suite_level)
        for match, fit, estimate in zip(group.matches, fits, found, strict=True):
            measured = None if group.runs is None else _as_measured(match, fit)
            estimates[match.candidate.name] = estimate._replace(measured=measured)
        together += [] if detectable is None else [detectable]
    return Estimates(estimates, max(together, default=None))


def _as_measured(match: Match, fit: Findings) -> tuple[float, float]:
    since = fit.segments[-1].start if fit.segments else 0
    old = match.base.values[since:]
    before, after = (
        nan_median(match.scaled(v)) for v in (old[~np.isnan(old)][-10:], match.candidate.values)
    )
    return float(before), float(after)


def _recent(matches: Sequence[Match]) -> Iterator[Match]:
    """The newest runs of each base, which is named as its candidate to be unique."""
    for match in matches:
        base, candidate = match.base, match.candidate
        if np.count_nonzero(~np.isnan(base.values[-_WINDOW:])) >= FEWEST_RUNS:
            base = replace(sliced(base, -_WINDOW), name=candidate.name, better=candidate.better)
            yield Match(base, candidate)


def _groups(matches: Sequence[Match], adjust: bool) -> Iterator[_Group]:
    left = {match.base.name: match for match in matches}
    for suite in suites_in(m.base for m in matches if m.is_positive and adjust):
        yield _Group([left.pop(series.name) for series in suite.series], suite.rows, suite.runs)
    if left:
        yield _Group(
            list(left.values()), [np.arange(len(m.base.runs)) for m in left.values()], None
        )


def _compare(
    group: _Group, fits: list[Findings], level: float, suite_level: float
) -> tuple[list[Estimate], float | None]:
    levels, raw = _residuals(group, fits)
    if group.runs is None or len(fits) < FEWEST_SIBLINGS or len(raw.past) < _FEWEST_TO_LEARN:
        alone = departures(raw, level, trusts_tail=group.runs is None)
        return [_estimate(m, levels[c], alone, c, 1) for c, m in enumerate(group.matches)], None

    own_share = 1 - tuning.SUITE_SHARE - tuning.RAW_SHARE
    own = departures(without_runner(raw), own_share * level, trusts_tail=True, as_siblings=True)
    measured = departures(raw, tuning.RAW_SHARE * level)
    suite = departures(_as_one(raw), suite_level)
    moved = float(suite.shift[0]) if suite.pvalue[0] <= tuning.SUITE_SUSPECT else 0.0
    is_sure = suite.pvalue[0] <= suite_level
    new_cpu = "cpu" in (novelty(group.runs, group.matches[0].candidate.runs) or "")
    doubted = not is_sure or (new_cpu and abs(moved) < _MOST_FROM_A_CPU)

    estimates = []
    for column, match in enumerate(group.matches):
        by_itself = _estimate(match, levels[column], own, column, own_share)
        as_measured = _estimate(match, levels[column], measured, column, tuning.RAW_SHARE)
        share = measured.shift[column] / moved if moved else 0
        # Up to twice a change that the suite surely made is part of it.
        is_own = by_itself.pvalue <= level and (share > 2 or not is_sure)
        if share >= 0.5 and not is_own:
            chosen = as_measured._replace(pvalue=0.0, scope="suite", doubted=doubted)
        elif moved and abs(share) < 0.5:  # It stayed, which only looks like a change beside them.
            chosen = as_measured
        else:
            chosen = as_measured if as_measured.pvalue <= level < by_itself.pvalue else by_itself
        estimates.append(
            chosen._replace(detectable=min(by_itself.detectable, as_measured.detectable))
        )
    return estimates, float(suite.detectable[0])


def _residuals(group: _Group, fits: list[Findings]) -> tuple[Floats, Residuals]:
    """Each benchmark's present level, and its distances from its levels on the commonest CPU."""
    matches = group.matches
    old = max(int(rows[-1]) for rows in group.rows) + 1
    new_runs = max((match.candidate.runs for match in matches), key=len)
    values, levels = np.full((2, old + len(new_runs), len(matches)), np.nan)
    stays, ticks = np.zeros((2, len(matches)))
    for column, (match, rows, fit) in enumerate(zip(matches, group.rows, fits, strict=True)):
        base = match.base.values
        values[rows, column] = match.scaled(base)
        values[old : old + len(match.candidate.runs), column] = match.scaled(match.candidate.values)
        levels[rows, column] = match.scaled(levels_in(fit, base))
        levels[old:, column] = levels[rows[-1], column]
        since = max((change.index for change in fit if change.what == "level"), default=0)
        stays[column] = np.count_nonzero(~np.isnan(base[since:]))
        distinct = np.unique(values[rows, column])
        ticks[column] = np.nanmin(np.diff(distinct), initial=np.inf) if len(distinct) > 1 else 0
    if group.runs is not None:
        unseen = np.vstack([values[:old], np.full_like(values[old:], np.nan)])
        values -= cpu_part(unseen, [*group.runs, *new_runs])
    signed = (values - levels) * [match.worse for match in matches]
    return levels[-1], Residuals(signed[:old], signed[old:], stays, _ROUNDING * ticks)


def _as_one(raw: Residuals) -> Residuals:
    past, new = (
        np.nanmedian(part[~np.isnan(part).all(axis=1)], axis=1, keepdims=True)
        for part in (raw.past, raw.new)
    )
    stays, least = (np.median(each, keepdims=True) for each in (raw.stays, raw.least_noise))
    return Residuals(past, new, stays, least)


def _estimate(match: Match, level: float, view: Departures, column: int, share: float) -> Estimate:
    baseline, shift, margin, pvalue, detectable = (float(part[column]) for part in view)
    before = level + match.worse * baseline
    return Estimate(
        before, before + match.worse * shift, margin, min(pvalue / share, 1), detectable
    )
