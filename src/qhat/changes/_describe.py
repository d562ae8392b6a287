"""Stage 4: from a `Fit` to `Findings`, in the caller's indexes and units. Both twins end here."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from qhat.changes._findings import Change, Drift, Findings, Kind, Segment
from qhat.changes._pieces import Fit, Level, Ramp, Step, ratio
from qhat.history import Better
from qhat.stats import student_quantile


class Frame(NamedTuple):
    """The caller's view: the fit is of the runs at `indexes`, in multiples of `unit`."""

    indexes: Sequence[int]
    unit: float
    better: Better | None
    min_change: float


def describe(fit: Fit, frame: Frame) -> Findings:
    """Changes and drifts under `min_change` are left out, but still shape the segments."""
    indexes, least = frame.indexes, frame.min_change
    changes = [_change(step, frame) for step in fit.steps]
    drifts = [_drift(ramp, frame) for ramp in fit.ramps]
    tail = None if fit.tail is None else _change(fit.tail, frame)
    if least:
        changes = [change for change in changes if abs(change.relative_change) >= least]
        drifts = [drift for drift in drifts if abs(drift.relative_change) >= least]
        tail = tail if tail and abs(tail.relative_change) >= least else None
    return Findings(
        changes=tuple(changes),
        drifts=tuple(drifts),
        outliers=tuple(map(indexes.__getitem__, fit.outliers)),
        unconfirmed=tail,
        segments=tuple(_segments(fit, frame)),
        modes=_modes(fit.mode_jumps, frame.unit) if fit.mode_jumps else (),
        points=len(indexes),
        enough_data=True,
    )


def _change(step: Step, frame: Frame) -> Change:
    indexes, unit, better, _ = frame
    before, after, of_level = step.before, step.after, step.of_level
    relative, interval = _relative_change(before, after, step.runs)
    return Change(
        index=indexes[step.index],
        # A failed run just before may be the one that brought the change.
        index_range=(indexes[step.first - 1] + 1, indexes[step.last]),
        before=before.value * unit,
        after=after.value * unit,
        relative_change=relative,
        relative_change_interval=interval,
        pvalue=step.pvalue,
        what="level" if of_level else "spread",
        spread_before=step.spread_before * unit,
        spread_after=step.spread_after * unit,
        kind=_kind(before, after, better if of_level else None),
    )


def _drift(ramp: Ramp, frame: Frame) -> Drift:
    relative, interval = _relative_change(ramp.before, ramp.after, ramp.end - ramp.start)
    return Drift(
        start=frame.indexes[ramp.start],
        end=frame.indexes[ramp.end],
        before=ramp.before.value * frame.unit,
        after=ramp.after.value * frame.unit,
        relative_change=relative,
        relative_change_interval=interval,
        pvalue=ramp.pvalue,
        kind=_kind(ramp.before, ramp.after, frame.better),
    )


def _kind(before: Level, after: Level, better: Better | None) -> Kind:
    if better is None:
        return "change"
    return "regression" if (after.value > before.value) == (better == "lower") else "improvement"


def _relative_change(before: Level, after: Level, runs: int) -> tuple[float, tuple[float, float]]:
    """With Fieller's 95% interval. `runs` is the size of the shorter side."""
    old, new = before.value, after.value
    relative = ratio(new - old, abs(old))
    if not before.variance and not after.variance:
        return relative, (relative, relative)
    t_squared, old_squared = student_quantile(0.025, runs + 2) ** 2, old * old
    if t_squared * before.variance >= old_squared:  # the level before may be 0
        return relative, (-math.inf, math.inf)
    g, growth = t_squared * before.variance / old_squared, new / old
    spread = math.sqrt(g * growth * growth + (1 - g) * t_squared * after.variance / old_squared)
    centre, reach = relative + new / abs(old) * g / (1 - g), spread / (1 - g)
    return relative, (centre - reach, centre + reach)


def _segments(fit: Fit, frame: Frame) -> Iterator[Segment]:
    """Between two steps the level is flat, or runs through the corners of their ramps."""
    start, level = 0, fit.level
    for step in (*fit.steps, None):
        end = (len(frame.indexes) if step is None else step.index) - 1
        corners = []
        for ramp in fit.ramps:
            if start <= ramp.start <= end:
                corners += [(ramp.start, ramp.before.value), (ramp.end, ramp.after.value)]
        if corners:
            line = [(start, corners[0][1]), *corners, (end, corners[-1][1])]
            yield from (_segment(*a, *b, frame) for a, b in pairwise(line) if b[0] > a[0])
        else:
            yield _segment(start, level, end, level, frame)
        if step is not None:
            start, level = end + 1, step.after.value


def _segment(start: int, start_level: float, end: int, end_level: float, frame: Frame) -> Segment:
    indexes, unit, _, _ = frame
    return Segment(
        start=indexes[start],
        end=indexes[end],
        start_level=start_level * unit,
        end_level=end_level * unit,
    )


def _modes(jumps: Sequence[float], unit: float) -> tuple[float, ...]:
    """One value for each mode: levels much closer than the jumps are the same one."""
    apart = _median([abs(new - old) for old, new in zip(jumps[::2], jumps[1::2], strict=True)]) / 3
    groups = [[min(jumps)]]
    for lower, level in pairwise(sorted(jumps)):
        if level - lower > apart:
            groups.append([])
        groups[-1].append(level)
    return tuple(_median(group) * unit for group in groups)


def _median(values: list[float]) -> float:
    ascending = sorted(values)
    return (ascending[len(values) // 2] + ascending[~(len(values) // 2)]) / 2
