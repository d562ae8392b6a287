"""What the files say of the machines: CPU models that take turns, and changes that last."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from qhat._types import Floats
from qhat.history import Run

_FEWEST_SWITCHES = 3  # so that a real change at one of them is outvoted
_NEARBY = 5
_MOST_HOSTS = 3  # beyond this, a new name is what a hosted runner always has


def cpu_part(logs: Floats, runs: Sequence[Run]) -> Floats:
    """Each run's model against the commonest, from the runs on both sides of each switch."""
    models = _values_of("cpu", runs)
    names = sorted({model for model in models if model}, key=lambda m: (-models.count(m), m))
    stays = [(model, list(rows)) for model, rows in groupby(range(len(runs)), models.__getitem__)]
    jumps = defaultdict(list)
    for (old, before), (new, after) in pairwise(stays):
        if old and new:
            jump = _mean(logs[after[:_NEARBY]]) - _mean(logs[before[-_NEARBY:]])
            jumps[min(old, new), max(old, new)].append(jump if old < new else -jump)
    jumps_seen = {pair: seen for pair, seen in jumps.items() if len(seen) >= _FEWEST_SWITCHES}
    if not jumps_seen:
        return np.zeros((len(runs), 1))

    design = np.array([[(m == new) - (m == old) for m in names[1:]] for old, new in jumps_seen])
    medians = np.array([_median(np.array(seen)) for seen in jumps_seen.values()])
    weights = np.sqrt([[len(seen)] for seen in jumps_seen.values()])
    offsets = np.linalg.pinv(design * weights) @ (medians * weights)
    part: Floats = np.array([[model == m for m in names[1:]] for model in models]) @ offsets
    return part


def cause_at(runs: Sequence[Run], row: int) -> str | None:
    """How the environment changed for good at this run, if it did."""
    causes = []
    for key, _ in runs[row].environment:
        values = _values_of(key, runs)
        before, after = values[max(row - _NEARBY, 0) : row], values[row : row + _NEARBY]
        is_routine = key == "host" and len(set(values)) > _MOST_HOSTS
        if before and before[-1] and set(before).isdisjoint(after) and not is_routine:
            causes.append(f"{key}: {before[-1]} -> {after[0]}")
    return "; ".join(causes) or None


def novelty(known: Sequence[Run], new: Sequence[Run]) -> str | None:
    """What all the `new` runs have in their environment, and none of the `known` ones."""
    causes = []
    for key in dict.fromkeys(key for run in new for key, _ in run.environment):
        old, now = [value for value in _values_of(key, known) if value], _values_of(key, new)
        if key != "host" and old and all(now) and set(old).isdisjoint(now):
            causes.append(f"{key}: {old[-1]} -> {now[-1]}")
    return "; ".join(causes) or None


def _values_of(key: str, runs: Sequence[Run]) -> list[str]:
    return [dict(run.environment).get(key, "") for run in runs]


def _mean(rows: Floats) -> Floats:
    counts = (~np.isnan(rows)).sum(axis=0)
    return np.asarray(np.nansum(rows, axis=0) / np.where(counts, counts, np.nan))


def _median(rows: Floats) -> Floats:
    """0 for a benchmark that was measured at too few of the switches."""
    enough = (~np.isnan(rows)).sum(axis=0) >= _FEWEST_SWITCHES
    return np.nanmedian(np.where(enough, rows, 0), axis=0)
