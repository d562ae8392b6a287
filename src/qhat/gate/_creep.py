"""How much of an older drift follows the commit that the gate measures against."""

import math
from dataclasses import replace

import numpy as np

from qhat._types import Floats
from qhat.changes import Drift

_CLEAR_TREND = 2.33  # A normal deviate that one in a hundred exceeds.


def drift_from(start: int, drift: Drift, values: Floats, stop: int) -> Drift:
    """The part of a drift after `start`, if those runs alone show that it went on. Else all of it.

    The fitted end of a drift is vague, so the runs up to the next change, `stop`, count too.
    """
    sign = math.copysign(1, drift.after - drift.before)
    trend = max(sign * _trend(values[start:end]) for end in (drift.end + 1, stop))
    share = (drift.end - start) / (drift.end - drift.start)
    before = drift.after * (1 - share) + drift.before * share
    if trend < _CLEAR_TREND or not before:
        return drift
    size = (drift.after - before) / abs(before)
    low, high = (
        size + (end - drift.relative_change) * abs(drift.before / before) if drift.before else end
        for end in drift.relative_change_interval
    )
    return replace(
        drift,
        start=start,
        before=before,
        relative_change=size,
        relative_change_interval=(low, high),
    )


def _trend(values: Floats) -> float:
    """Spearman's rank correlation with time, as a normal deviate."""
    _, places, ties = np.unique(values[~np.isnan(values)], return_inverse=True, return_counts=True)
    if len(ties) < 2:
        return 0.0
    ranks = (np.cumsum(ties) - ties / 2)[places]
    return float(np.corrcoef(ranks, np.arange(len(ranks)))[0, 1]) * math.sqrt(len(ranks) - 1)
