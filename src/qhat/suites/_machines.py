"""What the run metadata says of the machines: those that take turns, and changes that last."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from qhat._types import Floats, Ints
from qhat.history import HOST, HOSTED, Run, is_machine, release_line
from qhat.stats import nan_median

_FEWEST_SWITCHES = 3  # so that a real change at one of them is outvoted
_NEARBY = 5  # runs on each side of a switch
_MOST_HOSTS = 3  # beyond this, a new name is what a hosted runner always has
_MOST_FROM_A_PATCH = math.log(1.1)  # patch releases are meant to leave the speed alone


class _Switch(NamedTuple):
    """From one value of a field to another, with the rows of the nearest runs that had each."""

    old: str
    new: str
    before: slice
    after: slice

    def jumps(self, logs: Floats) -> Floats:
        return nan_median(logs[self.after]) - nan_median(logs[self.before])


def machine_effect(logs: Floats, runs: Sequence[Run]) -> Floats:
    """How each run's CPU model and host differ from the commonest. It broadcasts with `logs`."""
    effect = np.zeros((len(runs), 1))
    for key in ("cpu", *filter(HOST.fullmatch, _keys_of(runs))):
        # A hosted runner's name stands for no machine.
        names = ["" if HOSTED.match(name) else name for name in _values_of(key, runs)]
        if len(set(names)) > 1:
            effect = effect + _offsets(logs - effect, names)
    return effect


def _offsets(logs: Floats, names: list[str]) -> Floats:
    """By least squares, from the median jump at the switches between each two machines."""
    by_pair = defaultdict(list)
    for switch in _switches(names):
        by_pair[min(switch.old, switch.new), max(switch.old, switch.new)].append(switch)
    pairs = {pair: seen for pair, seen in by_pair.items() if len(seen) >= _FEWEST_SWITCHES}
    if not pairs:
        return np.zeros((len(names), 1))

    medians = []
    for (first, _), seen in pairs.items():
        jumps = np.array([s.jumps(logs) * (1 if s.old == first else -1) for s in seen])
        is_known = (~np.isnan(jumps)).sum(axis=0) >= _FEWEST_SWITCHES
        medians.append(np.where(is_known, nan_median(jumps), 0))
    others = [name for name, _ in Counter(filter(None, names)).most_common()[1:]]
    design = np.array([[(name == new) - (name == old) for name in others] for old, new in pairs])
    weights = np.sqrt([[len(seen)] for seen in pairs.values()])
    offsets = np.linalg.pinv(design * weights) @ (np.array(medians) * weights)
    return np.asarray(np.equal.outer(names, others) @ offsets)


def cause_at(
    runs: Sequence[Run], row: int, logs: Floats, columns: Ints, sizes: Floats
) -> str | None:
    """How the environment changed for good at this run, if that can account for the `sizes`.

    They are the logarithms of the changes in some `columns` of `logs`, which is without the
    `machine_effect`.
    """
    causes = []
    for key, _ in runs[row].environment:
        values = _values_of(key, runs)
        before, after = values[max(row - _NEARBY, 0) : row], values[row : row + _NEARBY]
        is_routine = key == "host" and len(set(values)) > _MOST_HOSTS
        if not (before and before[-1] and set(before).isdisjoint(after)) or is_routine:
            continue
        old, new = before[-1], after[0]
        is_patch = not is_machine(key) and release_line(old) == release_line(new)
        if is_patch and nan_median(np.abs(sizes)) > _MOST_FROM_A_PATCH:
            continue
        # Other switches between the two show what this one does. It must be half of the change.
        moved = logs[:, columns]
        precedents = [
            switch.jumps(moved) * (1 if switch.old == old else -1)
            for switch in _switches(values)
            if {switch.old, switch.new} == {old, new} and switch.after.start != row
        ]
        if not (precedents and nan_median(nan_median(np.array(precedents)) / sizes) < 0.5):
            causes.append(f"{key}: {old} -> {new}")
    return "; ".join(causes) or None


def novelty(known: Sequence[Run], new: Sequence[Run]) -> str | None:
    """What all the `new` runs have in their environment, and none of the `known` ones."""
    causes = []
    for key in _keys_of(new):
        old, now = [value for value in _values_of(key, known) if value], _values_of(key, new)
        if key != "host" and old and all(now) and set(old).isdisjoint(now):
            causes.append(f"{key}: {old[-1]} -> {now[-1]}")
    return "; ".join(causes) or None


def _switches(values: list[str]) -> Iterator[_Switch]:
    stays = [list(rows) for _, rows in groupby(range(len(values)), values.__getitem__)]
    for before, after in pairwise(stays):
        if (old := values[before[0]]) and (new := values[row := after[0]]):
            start, stop = max(before[0], row - _NEARBY), min(after[-1] + 1, row + _NEARBY)
            yield _Switch(old, new, slice(start, row), slice(row, stop))


def _keys_of(runs: Sequence[Run]) -> list[str]:
    return list(dict.fromkeys(key for run in runs for key, _ in run.environment))


def _values_of(key: str, runs: Sequence[Run]) -> list[str]:
    return [dict(run.environment).get(key, "") for run in runs]
