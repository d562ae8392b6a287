"""Simulated hosted runners. Each table has a row for each run, and a column for each benchmark."""

from dataclasses import replace

import numpy as np
from support.analyses import runs

from qhat import History, Series


def hosted(seed, count=100, width=12, *, swing=0.08, noise=0.01):
    """Times that follow the runner's processor and memory, each in its own measure."""
    random = np.random.default_rng(seed)
    machines = random.normal(0, swing, (count, 2)) * [1, 0.5]
    needs = random.uniform([[0.6], [-0.5]], [[1.2], [1]], (2, width))
    return random.uniform(1, 500, width) * np.exp(
        machines @ needs + random.normal(0, noise, (count, width))
    )


def in_turns(seed, pairs=6, width=30, *, swing=0.15, noise=0.015):
    """The base's runs and the candidate's, on a machine whose speed holds for each pair."""
    random = np.random.default_rng(seed)
    usual = random.uniform(1, 500, width) * np.exp(random.normal(0, swing, (pairs, 1)))
    return usual * np.exp(noise * random.standard_t(3, (2, pairs, width)))


def slowed(table, columns, start, factor):
    table = table.copy()
    table[start:, columns] *= factor
    return table


def suite(table, *, first=0, cpus=None, key="cpu", **fields):
    """Its benchmarks are b0, b1 and so on."""
    made = runs(len(table), first)
    if cpus:
        pairs = zip(made, cpus, strict=True)
        made = [replace(run, environment=((key, cpu),)) for run, cpu in pairs]
    fields = {"unit": "ms", "better": "lower", **fields}
    columns = enumerate(np.transpose(table))
    return History(
        series=tuple(Series(name=f"b{i}", values=v, runs=made, **fields) for i, v in columns)
    )
