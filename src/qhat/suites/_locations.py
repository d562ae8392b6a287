"""Where the steps of a suite lie. One commit often moves several benchmarks at once.

Alone, each benchmark places a small step only roughly, and so blames a commit of its own. Here a
step goes to the likeliest run of its range, under a prior that favours the runs at which other
benchmarks changed.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from qhat._types import Floats
from qhat.changes import Change, Findings
from qhat.suites._suite import Suite


def located_jointly(
    suite: Suite, findings: Mapping[str, Findings], adjusted: Mapping[str, Floats]
) -> dict[str, Findings]:
    """The findings in which a step has moved. `adjusted` is as in an `Analysis`."""
    steps = [
        (series, rows, change)
        for series, rows in zip(suite.series, suite.rows, strict=True)
        if series.name in findings
        for change in findings[series.name].changes
        if change.what == "level"
    ]
    counts = np.bincount([rows[step.index] for _, rows, step in steps], minlength=len(suite.runs))
    usual_count = len(steps) / len(counts)
    revised: dict[str, Findings] = {}
    # The vaguest go first, so that they join the sharper ones.
    steps.sort(key=lambda step: step[2].index_range[0] - step[2].index_range[1])
    for series, rows, change in steps:
        if change.index_range[0] == change.index_range[1]:
            break
        own = revised.get(series.name, findings[series.name])
        values = np.asarray(adjusted.get(series.name, series.values), float)
        room, index = _room(change, own), change.index
        counts[rows[index]] -= 1
        if (others := counts[rows[room]]).any():
            posterior = _log_likelihoods(values[room], change) + np.log(others + usual_count)
            best = int(posterior.argmax())
            if others[best] > others[index - room.start]:
                index = room.start + best
                revised[series.name] = _moved(own, change, index, values)
        counts[rows[index]] += 1
    return revised


def _room(change: Change, own: Findings) -> slice:
    """Its range, as far as that lies between the cuts on either side."""
    cuts = [*(other.index for other in own), *(s.start for s in own.segments), own.segments[-1].end]
    first, last = change.index_range
    first = max([first, *(cut + 1 for cut in cuts if cut < change.index)])
    last = min([last, *(cut - 1 for cut in cuts if cut > change.index)])
    return slice(first, last + 1)


def _log_likelihoods(values: Floats, change: Change) -> Floats:
    """Of each run being the first at the new level, in normal noise with its spikes winsorized."""
    middle, size = (change.before + change.after) / 2, change.after - change.before
    noise = math.hypot(change.spread_before, change.spread_after) / math.sqrt(2)
    noise = max(noise, 1e-6 * abs(size))
    fence = abs(size) / 2 + noise
    for_the_old = np.nan_to_num((middle - values).clip(-fence, fence)) / noise * (size / noise)
    return np.where(np.isnan(values), -np.inf, for_the_old.cumsum() - for_the_old)


def _moved(own: Findings, change: Change, index: int, values: Floats) -> Findings:
    segments = list(own.segments)
    after = next(n for n, segment in enumerate(segments) if segment.start >= change.index)
    last_result = int(np.flatnonzero(~np.isnan(values[:index]))[-1])
    segments[after - 1] = replace(segments[after - 1], end=last_result)
    segments[after] = replace(segments[after], start=index)
    changes = (replace(other, index=index) if other is change else other for other in own)
    return replace(own, changes=tuple(changes), segments=tuple(segments))
