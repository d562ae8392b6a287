"""How much of a finding an accepted commit covers: its own change, and no more."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import median

import numpy as np

from qhat._checks import setting_for
from qhat._types import Floats
from qhat.calculators import MEDIAN_DIFFERENCE
from qhat.changes import Change, Drift
from qhat.gate._runs import RunNames, is_named
from qhat.history import Run
from qhat.suites import Analysis

# The detector may merge a level of this many runs into its neighbour.
HIDDEN_RUNS = 3
_RUNS_TO_HOLD = 3
CLEAR = 5  # standard deviations between two runs that are surely at different levels


def accepted_runs(
    accept: Collection[str] | Mapping[str, Collection[str]],
    analysis: Analysis,
    run_names: RunNames,
) -> tuple[dict[str, frozenset[str]], list[str]]:
    """Each series' accepted commits as the history spells them, and those that it lacks."""
    spellings: dict[str, frozenset[str]] = {}
    unions: dict[tuple[str, ...], frozenset[str]] = {}
    accepted = {}
    for series in analysis.series:
        commits: Collection[str] = setting_for(series.name, accept, ())
        is_list = isinstance(commits, Collection) and not isinstance(commits, str)
        if not is_list or not all(isinstance(commit, str) for commit in commits):
            raise TypeError(f"accept must be a list of commit ids, not {commits!r}")
        commits = [
            *commits,
            *(each.commit for each in analysis.accepted if each.covers(series.name)),
        ]
        if (key := tuple(commits)) not in unions:
            spellings.update({c: run_names.expand(c) for c in commits if c not in spellings})
            unions[key] = frozenset().union(*(spellings[commit] for commit in commits))
        accepted[series.name] = unions[key]
    by_trailer = {each.commit for each in analysis.accepted}
    unknown = [c for c, known in spellings.items() if not known and c not in by_trailer]
    return accepted, unknown


def accepted_commits(
    accept: Mapping[str, Collection[str]], analysis: Analysis
) -> dict[str, frozenset[str]]:
    """By series, every commit that `check` would accept, measured or not."""
    return accepted_runs(accept, analysis, RunNames(analysis.series))[0]


def is_accepted(
    finding: Change | Drift, values: Floats, runs: Sequence[Run], names: Collection[str]
) -> bool:
    """Whether an accepted commit may have made the step, or they made nearly all of the drift."""
    if not names:
        return False
    if isinstance(finding, Drift):
        return _covers_drift(finding, values, runs, names)
    low, high = finding.index_range
    # The failed runs just before may hide the cause.
    while low > 0 and math.isnan(values[low - 1]):
        low -= 1
    return any(is_named(run, names) for run in runs[low : high + 1])


def stairs_of(step: Change, values: Floats, start: int, stop: int) -> list[Change]:
    """A step as the one or more that single runs clearly show, each with a range as narrow.

    `start` and `stop` are the neighbouring changes.
    """
    indexes = start + np.flatnonzero(~np.isnan(values[start:stop]))
    sign = math.copysign(1, step.after - step.before)
    rising = (sign * values[indexes]).tolist()
    noise_at = _noise_by_level(step, values[indexes[indexes >= step.index]])
    low, high = np.searchsorted(indexes, step.index_range).tolist()
    low = max(low - HIDDEN_RUNS, 1)

    level, edges = sign * step.before, []
    for at in range(low, min(high + HIDDEN_RUNS, len(rising) - _RUNS_TO_HOLD) + 1):
        held = min(rising[at : at + _RUNS_TO_HOLD])
        if held > level + CLEAR * noise_at(held):
            level = held
            edges.append(at)
    if not edges:
        return [step]

    bounds = [0, *edges, len(rising)]
    levels = [median(rising[a:b]) for a, b in pairwise(bounds)]
    stairs = []
    for number, edge in enumerate(edges):
        before, after = levels[number : number + 2]
        first, noise = edge, noise_at(after)
        while first > max(bounds[number] + 1, low) and rising[first - 1] >= after - CLEAR * noise:
            first -= 1
        index = int(indexes[edge])
        stair = replace(step, index=index, index_range=(int(indexes[first - 1]) + 1, index))
        if len(edges) > 1:
            error = noise * math.sqrt(1 / (edge - bounds[number]) + 1 / (bounds[number + 2] - edge))
            stair = _between(stair, sign * before, sign * after, 2 * error)
        stairs.append(stair)
    return stairs


def _noise_by_level(step: Change, later: Floats) -> Callable[[float], float]:
    """Noise grows with the level. The levels are signed as in `stairs_of`, so that they rise."""
    # Stairs that hide in the step widen its spread, but hardly the moves from run to run.
    moves = np.abs(np.diff(later)).tolist()
    after = min(step.spread_after, median(moves) / MEDIAN_DIFFERENCE if moves else math.inf)
    shrunk = min(abs(step.after / step.before), 1) if step.before else 1
    sigmas = step.spread_before, max(after, step.spread_before * shrunk)
    sign = math.copysign(1, step.after - step.before)
    return lambda level: float(np.interp(level, (sign * step.before, sign * step.after), sigmas))


def _between(step: Change, before: float, after: float, reach: float) -> Change:
    low, size, high = (
        (after - before + shift) / abs(before) if before else math.copysign(math.inf, after)
        for shift in (-reach, 0, reach)
    )
    return replace(
        step, before=before, after=after, relative_change=size, relative_change_interval=(low, high)
    )


def _covers_drift(
    drift: Drift, values: Floats, runs: Sequence[Run], names: Collection[str]
) -> bool:
    accepted = np.array([is_named(run, names) for run in runs])
    indexes = drift.start + np.flatnonzero(~np.isnan(values[drift.start : drift.end + 1]))
    if not accepted[indexes[1:]].any():
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        moves = np.diff(values[indexes]) * math.copysign(1, drift.after - drift.before)
        noise = np.median(np.abs(moves - np.median(moves))) / MEDIAN_DIFFERENCE
        rest = moves[~accepted[indexes[1:]]].sum()
    return bool(rest <= min(CLEAR * noise, abs(drift.after - drift.before) / 2))
