"""A lab that answers `qhat.diff` and `qhat.bisect` with a recording of a real machine's noise."""

from datetime import datetime, timedelta, timezone
from pathlib import Path

import numpy as np

import qhat

COMMITS = [str(number) for number in range(33)]
BUILD_OFFSET = 0.003


def load_traces(data):
    """For each recording, a row for each run and a column for each benchmark."""
    paths = sorted(Path(data, "traces").glob("*.csv"))
    return {path.stem: np.loadtxt(path, delimiter=",", skiprows=1) for path in paths}


class Lab:
    """A `measure` function. Its benchmarks are b0, b1 and so on, and its commits are numbers.

    Each step is (the first commit that has it, the benchmarks' columns, a factor). Every build
    also keeps a small offset of its own, as the layout of its code would give it.
    """

    def __init__(self, trace, seed, steps=(), broken=(), offset=BUILD_OFFSET):
        random = np.random.default_rng(seed)
        self.trace = np.roll(trace, -random.integers(len(trace)), axis=0)
        self.factors = random.lognormal(0, offset, (len(COMMITS), trace.shape[1]))
        for first, columns, factor in steps:
            self.factors[first:, columns] *= factor
        self.broken, self.asked = broken, []

    def __call__(self, commit):
        self.asked.append(commit)
        if int(commit) in self.broken:
            return None
        values = self.trace[len(self.asked) % len(self.trace)] * self.factors[int(commit)]
        return {f"b{column}": value for column, value in enumerate(values.tolist())}


def judged_in_turns(measure, pairs, random=None):
    """`judge --paired` on commits 0 and 1: the base first in every pair, or at `random`."""
    start, sides = datetime(2026, 1, 1, tzinfo=timezone.utc), {"0": [], "1": []}
    for _ in range(pairs):
        for commit in random.permutation(list(sides)) if random else sides:
            run = qhat.Run(time=start + timedelta(seconds=sum(map(len, sides.values()))))
            sides[commit].append((run, measure(commit)))

    def history(taken):
        runs, results = zip(*taken, strict=True)
        columns = {name: np.array([result[name] for result in results]) for name in results[0]}
        series = (qhat.Series(name=name, values=v, runs=runs) for name, v in columns.items())
        return qhat.History(series=tuple(series))

    return qhat.judge(*map(history, sides.values()), paired=True, better="lower")
