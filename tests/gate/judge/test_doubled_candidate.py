"""A doubling is never a plain "Passed", whatever the machines and whatever one spike does."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings, strategies as st
from support.analyses import runs
from support.hosted import hosted

from qhat import History, Series, judge


def machines(kind, count, random):
    """Which of four machines ran each run. The candidate's run is the last."""
    return {
        "one": np.zeros(count, int),
        "in turns": np.arange(count) % random.integers(2, 5),
        "at random": random.integers(0, 4, count),
        "in spells": np.arange(count) // random.integers(3, 12) % 2,
        "replaced": (np.arange(count) >= random.integers(1, count)) * 1,
        "new": (np.arange(count) == count - 1) * 1,
    }[kind]


PATTERNS = st.sampled_from(["one", "in turns", "at random", "in spells", "replaced", "new"])


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 10_000),
    count=st.sampled_from([6, 9, 15, 40]),
    width=st.sampled_from([1, 2, 3, 5, 12, 45]),
    swing=st.sampled_from([0, 0.02, 0.08]),
    patterns=st.fixed_dictionaries({"cpu": PATTERNS, "host": PATTERNS, "python": PATTERNS}),
    spread=st.sampled_from([0, 0.1]),
    spike=st.sampled_from([1, 1.5, 2, 3, 30]),
    spike_age=st.sampled_from([1, 1, 2, 3, 5]),
    is_whole_run=st.booleans(),
)
def test_it_fails_or_is_inconclusive(
    seed, count, width, swing, patterns, spread, spike, spike_age, is_whole_run
):
    random = np.random.default_rng(seed)
    table = hosted(seed, count, width, swing=swing)
    used = {key: machines(kind, count, random) for key, kind in patterns.items()}
    for key in ("cpu", "host"):
        table *= np.exp(random.uniform(-spread, spread, (4, 1)))[used[key]]
    doubled = random.permutation(width)[: random.integers(1, width + 1)]
    table[-1, doubled] *= 2
    table[-1 - spike_age, slice(None) if is_whole_run else doubled[0]] *= spike

    made = [
        replace(run, environment=tuple((key, f"3.12.{each[i]}") for key, each in used.items()))
        for i, run in enumerate(runs(count))
    ]
    base, candidate = (
        History(
            series=tuple(
                Series(name=f"b{i}", values=values[part], runs=made[part], unit="s", better="lower")
                for i, values in enumerate(table.T)
            )
        )
        for part in (slice(-1), slice(-1, None))
    )
    assert judge(base, candidate).status in ("failed", "inconclusive")
