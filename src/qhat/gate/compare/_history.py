"""A candidate against the base's history, which gives the levels, the noise and the runner effect.

Two tests share the false-alarm rate: each benchmark without the runner effect, and the suite as
one. docs/judge.md has the equations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qhat._types import Flags, Floats, Ints
from qhat.changes import Findings
from qhat.gate.compare import _tuning as tuning
from qhat.gate.compare._departures import Departures, Residuals, Shifts, departures, shifts
from qhat.gate.compare._matching import Match
from qhat.gate.compare._method import Estimate, Estimates, exactly
from qhat.gate.compare._runner import without_runner
from qhat.history import History, Run, run_tables, sliced
from qhat.stats import benjamini_hochberg, is_noise_free, nan_median, noise_free_levels
from qhat.suites import FEWEST_SIBLINGS, analyze, feels_the_runner, levels_in, machine_effect

FEWEST_RUNS = 5

_WINDOW = 200
_FEWEST_TO_LEARN = 10  # runs; in fewer, benchmarks seem to follow each other by chance
_SHOWN_RUNS = 10  # whose median is given as the base's measured level
_ROUNDING = 0.4  # the standard deviation of a difference of rounded values, in ticks: 1/√6
_UNUSUAL = 0.025  # the one-sided p-value at which a whole suite is a suspect


class _Group(NamedTuple):
    """`rows` and `runs` are as in a `RunTable`. Benchmarks that share no runner have no `runs`."""

    matches: list[Match]
    rows: Sequence[Ints]
    runs: Sequence[Run] | None


class _Together(NamedTuple):
    """What most benchmarks did, and whether that is surely more than the runner does."""

    shift: float
    is_sure: bool


def against_history(
    matches: Sequence[Match], *, rate: float, count: int, adjust: bool
) -> Estimates:
    """A `Method`."""
    estimates, noisy = {}, []
    for match in _recent(matches):
        if is_noise_free(match.base.values, rounded=match.is_timed):
            estimates[match.candidate.name] = _without_noise(match)
        else:
            noisy.append(match)

    findings = analyze(History(series=tuple(m.base for m in noisy)), adjust=adjust).findings
    groups = list(_groups(noisy, adjust))
    together = []
    for group in groups:
        fits = [findings[match.base.name] for match in group.matches]
        found, detectable = _compare(group, fits, rate / count, rate / len(groups))
        estimates.update(zip((m.candidate.name for m in group.matches), found, strict=True))
        together += [] if detectable is None else [detectable]
    return Estimates(estimates, max(together, default=None))


def _recent(matches: Sequence[Match]) -> Iterator[Match]:
    """The newest runs of each base, which is named as its candidate to be unique."""
    for match in matches:
        base, candidate = match.base, match.candidate
        if (base.name, base.better) != (candidate.name, candidate.better):
            base = replace(base, name=candidate.name, better=candidate.better)
        if len(base.values) > _WINDOW:
            base = sliced(base, -_WINDOW)
        if np.count_nonzero(base.values == base.values) >= FEWEST_RUNS:
            yield match if base is match.base else Match(base, candidate)


def _without_noise(match: Match) -> Estimate:
    """Against the last value, give or take the largest blip that the base made and took back."""
    old = match.scaled(match.base.values[~np.isnan(match.base.values)])
    levels, new = noise_free_levels(old), float(nan_median(match.scaled(match.candidate.values)))
    tolerance = 0.0 if levels is None else float(np.abs(old - levels).max())
    # A last value that the candidate falls short of may be a blip that is not over yet.
    is_between = (old[-1] - new) * match.worse > tolerance and (new - old[-2]) * match.worse > 0
    return exactly(old[-1], new, tolerance)._replace(
        apparent=float(new - old[-2]) if is_between else 0.0
    )


def _groups(matches: Sequence[Match], adjust: bool) -> Iterator[_Group]:
    left = {match.base.name: match for match in matches}
    timed = (m.base for m in matches if adjust and m.is_positive and feels_the_runner(m.base))
    for table in (part for whole in run_tables(timed) for part in whole.split()):
        yield _Group([left.pop(series.name) for series in table.series], table.rows, table.runs)
    if left:
        yield _Group(
            list(left.values()), [np.arange(len(m.base.runs)) for m in left.values()], None
        )


def _compare(
    group: _Group, fits: list[Findings], alpha: float, suite_rate: float
) -> tuple[list[Estimate], float | None]:
    """Each benchmark's estimate, and the minimum detectable change in all of them."""
    levels, raw, shown = _residuals(group, fits)

    # The tests: of the suite as one, and of each benchmark without the runner effect.
    is_suite = group.runs is not None and len(fits) > 1
    suite_alpha, own_share = tuning.SUITE_SHARE * suite_rate, 1 - is_suite * tuning.SUITE_SHARE
    measured, suite, is_adjusted = shifts(raw), None, False
    if is_suite:
        as_one = _as_one(raw, np.ones(len(fits), bool))
        suite, is_adjusted = departures(as_one, suite_alpha), _can_adjust(raw, shifts(as_one))
    own = _test(without_runner(raw) if is_adjusted else raw, alpha, own_share, is_adjusted)
    majority = _slower_majority(raw, own, measured, alpha) if is_adjusted else None
    together = majority or (_together(suite, measured, suite_alpha) if suite else None)

    chosen, with_suite, doubted = own, *np.zeros((2, len(fits)), bool)
    if together:
        unadjusted = _test(raw, alpha, own_share) if is_adjusted else own
        chosen, with_suite, doubted = _beside_suite(together, own, unadjusted, alpha)

    worse = np.array([match.worse for match in group.matches])
    before = levels + worse * chosen.baseline
    columns = (  # in the order of an Estimate's fields
        before,
        before + worse * chosen.shift,
        chosen.margin,
        chosen.pvalue,
        own.detectable,
        np.where(with_suite, "suite", "benchmark"),
        doubted,
        np.full(len(fits), None) if group.runs is None else np.column_stack(shown),
        worse * np.maximum(measured.shift + measured.excused, 0),
    )
    estimates = list(map(Estimate, *(column.tolist() for column in columns)))
    return estimates, None if suite is None else suite.detectable.item()


def _beside_suite(
    together: _Together, own: Departures, measured: Departures, alpha: float
) -> tuple[Departures, Flags, Flags]:
    """Each benchmark moved with the suite, stayed where it was, or is judged by itself.

    Returns what holds for each, which of them moved with the suite, and which are only suspects.
    """
    share, is_significant = measured.shift / together.shift, own.pvalue <= alpha
    # Up to twice a change that the suite surely made is part of it.
    is_own = is_significant & ((share > 2) | (own is not measured and not together.is_sure))
    with_suite = (share >= 0.5) & ~is_own
    # One that stayed as measured only looks like a change beside the others.
    stayed = np.abs(share) < 0.5
    chosen = Departures(*np.where(with_suite | stayed, measured, own))
    pvalues = np.where(with_suite, 0, chosen.pvalue)
    if together.is_sure:
        return chosen._replace(pvalue=pvalues), with_suite, np.zeros_like(with_suite)
    # It may be the runner after all, so both views must show a change in one that stayed.
    agreed = np.where(own.shift * measured.shift > 0, np.maximum(own.pvalue, pvalues), 1)
    chosen = chosen._replace(pvalue=np.where(stayed, agreed, pvalues))
    return chosen, with_suite, with_suite & ~is_significant


def _can_adjust(raw: Residuals, suite: Shifts) -> bool:
    """Not just after a plain jump of the whole suite, which is like no run that the model knows."""
    runs, width = raw.past.shape
    has_jumped = abs(suite.baseline.item()) > tuning.PLAIN_STREAK * suite.noise.item()
    return width >= FEWEST_SIBLINGS and runs >= _FEWEST_TO_LEARN and not has_jumped


def _test(
    residuals: Residuals, alpha: float, share: float, rescale_runs: bool = False
) -> Departures:
    """A test that has this `share` of the false-alarm rate, with p-values weighted to match."""
    found = departures(residuals, share * alpha, rescale_runs=rescale_runs)
    return found._replace(pvalue=np.minimum(found.pvalue / share, 1))


def _together(suite: Departures, measured: Shifts, suite_alpha: float) -> _Together | None:
    shift, pvalue = suite.shift.item(), suite.pvalue.item()
    # Among so few that none can be outvoted, all must have moved.
    has_moved = measured.shift * shift >= shift**2 / 2
    if shift and pvalue <= _UNUSUAL and (len(has_moved) >= FEWEST_SIBLINGS or has_moved.all()):
        return _Together(shift, pvalue <= suite_alpha)
    return None


def _slower_majority(
    raw: Residuals, own: Departures, measured: Shifts, alpha: float
) -> _Together | None:
    """A slow runner would not spare some benchmarks. If those that seem faster than the others
    stayed where they were as measured, it is the others that got slower."""
    gains = np.where(own.shift < 0, own.pvalue, 1)
    faster = gains <= benjamini_hochberg(lambda at: int((gains <= at).sum()), len(gains), alpha)
    if faster.any() and not faster.all():
        rest = departures(_as_one(raw, ~faster), _UNUSUAL)
        if abs(nan_median(measured.shift[faster])) < rest.shift.item() / 2:
            return _Together(rest.shift.item(), rest.pvalue.item() <= _UNUSUAL)
    return None


def _as_one(raw: Residuals, columns: Flags) -> Residuals:
    """The median of those benchmarks in each run."""
    past, new, stays, least_noise = (nan_median(part[..., columns].T) for part in raw)
    past, new = (runs[~np.isnan(runs), None] for runs in (past, new))
    return Residuals(past, new, stays[None], least_noise[None])


def _residuals(
    group: _Group, fits: list[Findings]
) -> tuple[Floats, Residuals, tuple[Floats, Floats]]:
    """Each benchmark's present level and its distances from its levels, both on the commonest
    CPU; and the two sides' levels as they were measured."""
    matches = group.matches
    old = max(int(rows[-1]) for rows in group.rows) + 1
    new_runs = max((match.candidate.runs for match in matches), key=len)
    values, levels = np.full((2, len(matches), old + len(new_runs)), np.nan).transpose(0, 2, 1)
    starts = np.zeros(len(matches), int)
    for column, (match, rows, fit) in enumerate(zip(matches, group.rows, fits, strict=True)):
        base, place = match.base.values, slice(old) if len(rows) == old else rows
        values[place, column] = base
        values[old : old + len(match.candidate.runs), column] = match.candidate.values
        if fit.changes or fit.drifts or not fit.segments:
            levels[place, column] = fitted = levels_in(fit, base)
            levels[old:, column] = fitted[-1]
            cuts = (change.index for change in fit.changes if change.what == "level")
            starts[column] = rows[max(cuts, default=0)]
        else:  # as most are, and far quicker
            levels[:, column] = fit.segments[0].start_level
    for table in values, levels:
        np.log(table, out=table, where=[match.is_positive for match in matches])

    at_level = ~np.isnan(values[:old]) & (np.arange(old)[:, None] >= starts)
    is_shown = at_level & (at_level[::-1].cumsum(axis=0)[::-1] <= _SHOWN_RUNS)
    shown = nan_median(np.where(is_shown, values[:old], np.nan)), nan_median(values[old:])
    steps = np.diff(np.sort(values[:old], axis=0), axis=0)
    ticks = np.nan_to_num(steps.min(axis=0, where=steps > 0, initial=np.inf), posinf=0)
    if group.runs is not None:
        unseen = np.vstack([values[:old], np.full_like(values[old:], np.nan)])
        values -= machine_effect(unseen, [*group.runs, *new_runs])
    signed = (values - levels) * [match.worse for match in matches]
    raw = Residuals(signed[:old], signed[old:], at_level.sum(axis=0), _ROUNDING * ticks)
    return levels[-1], raw, shown
